"""Models that are a frame of rules with a weight each: a classifier and a recommender."""
