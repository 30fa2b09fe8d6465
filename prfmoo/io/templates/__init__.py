"""Saving a scenario as TOML or as a workbook, with each field explained."""
