"""Many runs: planning them, spreading them over workers, and resuming.

Start with `run_study` in running.py. jobs.py defines and performs one run, workers.py spreads the
runs over processes or a cluster, and store.py keeps the finished ones on disk.
"""
