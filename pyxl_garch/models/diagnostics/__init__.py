"""Tests of a fit, the data for its plots, and the verdict."""
