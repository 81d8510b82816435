"""Mining itemsets, deriving them, and asking a summary about them."""
