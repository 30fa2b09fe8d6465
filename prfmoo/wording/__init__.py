"""The sentences that the terminal, the page and the workbook share, in a manager's words.

Each module covers one subject. Start with `recommendation`, which describes the recommended plan.
`diagnostics` warns about that plan, `risks` reports its Monte Carlo figures, `given_prices` judges
the analyst's price list, `past_periods` reports on actuals, and `verdict` compares the methods.
"""
