"""Reading the tables that people keep in CSV files and workbooks, and writing such tables.

Nothing here knows about pricing. Start at `sheets`, which defines the cells, rows and sheets that
every format is turned into. A table is then read in these steps:

1. `formats.detection` opens a file (`text` parses CSV), or `frames` converts a DataFrame.
2. `sheet_choice` picks the sheets that hold the table.
3. `header` finds its columns and rows, and `labels` recognises totals and notes among them.
4. `numbers`, `dates`, `periods` and `units` interpret its cells.

`export` writes CSV files and workbooks.
"""
