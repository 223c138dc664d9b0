"""VaR and ES held against what happened: the forecasts that would have been made, and tests of them."""
