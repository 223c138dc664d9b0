"""Stress tests and limits."""
