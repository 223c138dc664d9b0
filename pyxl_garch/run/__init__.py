"""Settings and a table of prices in, every result out. The button and the command line share it."""
