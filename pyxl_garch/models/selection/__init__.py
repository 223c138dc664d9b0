"""Comparing models, and searching for the best."""
