"""The public Python functions and their results."""
