"""Estimates demand curves, and the response of returns to a price, from a sales history.

Start at `fit_demand` in `fitting.py`. The data pass through the modules in this order:

- `sales` cleans the lines, and `series` sums them over the calendar of `periods`.
- `regression` estimates the elasticity and its error, and `curve` accepts or refuses the result.
- `scenario_copy` writes the curves into a scenario, whose period names `horizon` interprets.
- `findings` words the result, and `output_files` saves it.
"""
