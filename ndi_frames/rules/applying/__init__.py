"""Using rules on transactions."""
