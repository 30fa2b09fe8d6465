"""The equations of a facility, evaluated on whole batches of plans at once.

Start at `building`, which declares each flow, cost and bound in the terms of `network`. It reads
the scenario through `parameters`, `markets` and `requirement_bounds`. The resulting `facility`
evaluates `plans`, which `decisions` lays out as rows of a table.

- `feasibility` measures constraint violations, and `repair` makes a plan feasible.
- `price_list.rounded_price_list` rounds a plan to a price list. It chooses the decimals of each
  line, and `rounding.rounded` chooses the direction for each price and amount.
- `recourse` gives the amounts that follow from fixed prices, as in a Monte Carlo sample.
- `books` holds the actuals, and `actual_flows` reconstructs the flows behind them. `audit` checks
  them, and `forecast_errors` compares them with the scenario.

Arrays have shape (..., periods, items). A stream is one grade of one item, and a line is a row of a
price list: a product's buy-back or a stream. The paper's model is the case of one period and one
product.
"""
