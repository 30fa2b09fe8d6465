"""`prfmoo serve`: a run's page, with the exact solver behind it.

`server` has the routes and their guards. `solving` answers the page's questions, and
report/assets/live.js asks them.
"""
