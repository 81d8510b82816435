"""The best rules, searched for in the data or in a summary."""
