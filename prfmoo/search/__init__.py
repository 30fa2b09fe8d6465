"""The metaheuristics: the paper's GA, NSGA-II and NSGA-III, and any pymoo algorithm.

Start with `problem`, the pymoo Problem, and `encodings`, which turns genes into feasible plans.
`registry` runs a search by its name.
"""
