"""Where items meet data: `bind`, and how it reads a table and a set of transactions."""
