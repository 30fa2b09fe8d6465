"""Cells from text files and workbooks, and back. Nothing here knows of pricing."""
