"""The volatility outlook of one series for any term, with its range and its record."""
