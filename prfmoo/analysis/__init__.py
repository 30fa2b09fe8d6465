"""What a plan means: its tables, binding limits, Monte Carlo risk and alternatives.

Start with record.py, which holds a finished run, and summary.py, the layout of its summary.json.
The other modules each answer one question:

- plan_table.py: what does a plan buy, process and sell, by item and period?
- picking.py: which plan does a compromise rule choose from a run?
- curve.py: with two objectives, what does each step along the exact front cost?
- alternatives.py: which other plans are worth a look?
- explanation.py: what does each item contribute, and which constraints bind?
- appraisal.py: what does a given price list earn, and which prices should change?
- risk.py: how widely may profit vary? This is a Monte Carlo simulation.
- replanning.py: how does that change if the plan is made again after its first period?

Shadow prices come from `ExactSolver.shadow_prices`, and the summary only stores them.
"""
