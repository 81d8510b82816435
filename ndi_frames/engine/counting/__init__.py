"""The seam between the search and the data, and the dense and sparse rows behind it."""
