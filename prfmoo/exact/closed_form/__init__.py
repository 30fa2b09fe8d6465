"""The exact solver for the paper's model, by Lagrangian decomposition.

At a fixed buy-back price the streams are independent, given one multiplier for holding cost and one
for disposal cost. So three coordinates describe every Pareto-optimal plan. Start with `pool` for a
stream's best sales, then `optimum` and `closed_form_solver`.
"""
