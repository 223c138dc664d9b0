"""The table of positions, from the Positions sheet or a file, and the series that it names."""
