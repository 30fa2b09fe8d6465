"""The parts of benchmark.py. Each yields rows of what was measured and what came out."""
