"""Pairwise comparisons, kept as a square or as a list of pairs."""
