"""The Volatility sheet: the outlook for each term, its record, and its workings."""
