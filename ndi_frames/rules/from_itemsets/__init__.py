"""All rules of a frame of itemsets, as mlxtend makes them."""
