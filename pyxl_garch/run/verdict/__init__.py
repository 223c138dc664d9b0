"""Whether the figures of a run can be used, and why not."""
