"""Counting in loops that numba compiles. Only `choice` and `store` may be imported without it."""
