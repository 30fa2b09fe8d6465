"""The true optimum and front, and the best improvement of a plan."""
