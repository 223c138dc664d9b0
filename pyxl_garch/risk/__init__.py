"""VaR and ES of one position, and their backtests."""
