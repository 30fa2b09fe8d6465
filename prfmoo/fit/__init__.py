"""Demand curves from a sales history."""
