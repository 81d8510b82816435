"""From anything that a user brings to transactions that can be counted."""
