"""The engine's inner loops, compiled by numba.

Each ``*_loops`` module has loops, and its namesake runs them: it allocates their arrays, shares the
work among threads, and checks the limit between two calls. `rows` is the only way in, and `choice`
decides whether to load it. Only `choice` and `store` may be imported without numba.
"""
