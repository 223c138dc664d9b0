"""Moves of the market: past, rescaled or simulated."""
