"""Judging plans: AHP weights, compromise rules, measures of a front, and thinning."""
