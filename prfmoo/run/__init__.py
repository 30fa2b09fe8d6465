"""The public calls that solve a scenario or evaluate a price list, and what they return.

Start with `explore` in exploration.py. It checks its arguments with options.py, runs each method
through method_runs.py, and returns the `Result` of result.py. evaluation.py has `evaluate`, for a
price list that is given, and `derive_weights`.
"""
