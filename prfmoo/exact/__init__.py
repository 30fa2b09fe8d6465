"""The true optima and Pareto front of a facility.

Start with `interface`, which says what a solver answers. `dispatch` chooses between the two:
`closed_form` for the paper's model, and `conic` for any facility. The other modules ask a solver
further questions, such as why no plan is feasible or what a requirement costs.
"""
