"""Exploring and evaluating; a run's result and its folder."""
