"""Association rules: making them, choosing among them, and using them."""
