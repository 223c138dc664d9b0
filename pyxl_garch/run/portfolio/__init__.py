"""From a table of positions and their prices to the risk of the whole book."""
