"""The joint model of several series: the margin of each, and their correlations."""
