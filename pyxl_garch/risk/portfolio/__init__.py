"""Several series at once: their correlations, and the risk of positions held in them."""
