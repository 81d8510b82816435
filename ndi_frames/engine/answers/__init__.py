"""Questions that the search answers, beyond listing the frequent itemsets."""
