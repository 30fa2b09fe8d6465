"""The frozen, validated description of one facility.

Start at `schema`, which has `Scenario` and the `validate` function that makes one.

- Its sections are `items`, `preferences`, `requirements`, `declared_criteria`, `uncertainty` and
  `actuals`. They are built from the types in `fields` and `item_rules`, and none of them imports
  `Scenario`.
- `dataframes` and `raw_checks` deal with the data before pydantic reads it.
- `changes` edits a scenario by path, and `slicing` makes unvalidated copies for the model.
- `criteria` has the paper's table of criteria. A new field also needs an entry in
  `format_versions`.
"""
