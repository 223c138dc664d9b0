"""Bringing a saved workbook to the current format, and restoring sheets that it has lost.

This is a three-way merge. The blank template of the workbook's own format (`format-N.xlsm` and `.xlsx` here,
as released, never rebuilt) is compared with the installed one, and only what differs between the two is
changed in the user's file.
"""
