"""The risk core: a market, scenarios for it, a book's revaluation in them, and measures of the result."""
