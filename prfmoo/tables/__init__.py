"""Cells from CSV and xlsx files, and back. Nothing here knows of pricing."""
