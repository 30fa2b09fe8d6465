"""Loading and saving a scenario, as TOML or as a workbook.

Start reading at `load_scenario`. It gathers the scenario's raw data (dictionaries and lists laid
out like the TOML file) and has the schema validate it. `sheet_roles` picks the sheet for each
table. `settings`, `item_tables`, `contents_table`, `by_period`, `estimates` and `actuals_table`
read one kind of table each, and `origins` records where each value came from, for error messages.

`save_scenario` goes the other way, through `toml_writer` or `workbook_writer`. Both take their
explanations from `template`.
"""
