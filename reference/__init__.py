"""What the tests and the benchmark share, such as independent solvers. None imports prfmoo."""
