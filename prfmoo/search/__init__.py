"""Evolutionary searches: the paper's GA, NSGA-II and NSGA-III."""
