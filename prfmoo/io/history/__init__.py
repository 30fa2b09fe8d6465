"""Reads sales histories as accounting systems, shops and weighbridges export them.

Start at `read_history.py`, which calls the steps in order. They all work on the `Ledger` of
`ledger.py`, and record their guesses in its log:

- `sheets` finds the sheets and their headers.
- `columns` picks the date, item, grade and quantity.
- `groups` fills down what is stated once for a group of lines.
- `statuses` finds cancelled lines, refunds and stockouts.
- `price_candidates` lists what the unit price may be, and `prices` chooses.
- `conversion` brings the lines to one unit and one currency.
- `double_counting` drops sums of other lines, and overlaps between exports.

A column's role is what it holds, such as "date" or "price". The role "" is unknown.
"""
