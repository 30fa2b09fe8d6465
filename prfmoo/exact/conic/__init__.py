"""The exact solver for any facility: a convex program, with branch and bound where it is not.

Start with `conic_solver`. `program` states the model in quantities, `clarabel_form` solves it for
given weights, and `decoding` turns a solution back into a plan of prices.
"""
