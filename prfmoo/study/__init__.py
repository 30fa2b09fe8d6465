"""Many runs: planning them, spreading them over workers, and resuming.

Start with `run_study` in running.py, which plans the jobs of jobs.py. performing.py orders them,
workers.py spreads them over processes or a cluster, and store.py keeps them on disk with the
manifest. `load_study` in loading.py opens that folder as the `Study` of results.py.
"""
