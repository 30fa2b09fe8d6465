"""`prfmoo serve`: a run's page, with the exact solver behind it.

report/assets/live.js asks the questions. `server` has the routes and their guards, `workers` keeps
a process for each kind of question, and `solving` works out the answers.
"""
