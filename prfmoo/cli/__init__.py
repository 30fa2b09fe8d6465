"""The command line, which is the only code that prints.

Start with `app`, which defines the commands. Each hands its result to a `*_view` module. Those
print through `console`, and use `screen` to fit the answer on one screen.
"""
