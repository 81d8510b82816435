"""Counting in loops that numba compiles. Only `choice` may be imported without it."""
