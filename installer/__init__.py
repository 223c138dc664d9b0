"""Builds the Windows installer, on Linux. `python bootstrap.py installer OUT.exe` is the way in."""
