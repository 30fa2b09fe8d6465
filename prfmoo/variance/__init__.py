"""Variance analysis: why one profit differs from another.

`reviewing` holds a plan against the actuals, and `comparing` holds it against another plan. Start
with either. Both build two `sides` and return a `variance.Variance`. The difference in profit is
split in `causes`, and put into words in `narrative`.
"""
