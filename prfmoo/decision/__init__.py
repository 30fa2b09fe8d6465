"""Preferences: AHP weights from judgements, and rules that pick a compromise."""
