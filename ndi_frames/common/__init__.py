"""What every capability shares: arguments, labels, paths, and the set-up of one call."""
