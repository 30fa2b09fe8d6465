"""Scenarios, matrices and price lists, from and to files."""
