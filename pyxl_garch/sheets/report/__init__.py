"""Report: one printed page, for someone who will open no other."""
