"""Scenarios, tables and runs on disk."""
