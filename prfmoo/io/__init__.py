"""Reading and writing the user's files.

Each kind of file has a folder or a module: `scenario`, `matrix` (pairwise comparisons), `history`
(past sales), `runs` (run folders) and `price_lists`. The other modules serve them all: `records`
converts cells to values, `names` matches labels to a scenario's items, `headings` classifies the
columns of an export, and `unit_sizes` converts units. Start reading at `scenario.load_scenario`.
"""
