"""The first period's largest prices, as many as there is room for."""

import numpy as np

from prfmoo.analysis.breakdown import grade_titles, no_offer
from prfmoo.cli import screen
from prfmoo.formatting import total
from prfmoo.io.runs import folder as run_folder
from prfmoo.model.facility import Facility
from prfmoo.model.plans import Plans
from prfmoo.terms import counted, joined, price_in_words


def first_prices(facility: Facility, listed: Plans) -> screen.Part:
    """By the money at stake. Sales at the market's price follow, in at most a third of the rows."""
    flows, streams, scenario = facility.flows(listed), facility.streams, facility.scenario
    prices = np.append(listed.offers[0, 0], listed.prices[0, 0])
    amounts = np.append(flows.bought[0, 0], flows.sold[0, 0])
    stakes, grades = np.abs(prices * amounts), grade_titles(facility)
    is_posted = (flows.bought[0, 0] > 0) | np.isnan(no_offer(facility)[0])
    is_own = np.append(is_posted, streams.demand.intercept[0] > 0)
    is_market = np.append(np.zeros_like(is_posted), streams.market_set) & (amounts > 0)
    order = np.argsort(-stakes, kind="stable")
    own, market = order[is_own[order]].tolist(), order[is_market[order]].tolist()
    title = " in ".join(filter(None, ("Prices", facility.periods[0])))
    header = (title, "Grade", "Price", "Amount", "Worth")

    def row(at: int) -> list[str]:
        item, _, by_weight = facility.lines[at]
        return [
            item,
            grades[at] + ", market's price" * bool(is_market[at]),
            price_in_words(prices[at], scenario.currency) + f"/{scenario.weight_unit}" * by_weight,
            total(amounts[at], "", 10) if amounts[at] < 10 else f"{amounts[at]:,.1f}",
            total(stakes[at], scenario.currency, stakes.max()),
        ]

    def lines(count: int) -> list[screen.Line]:
        sales = market[: max(count // 3, count - len(own))]
        to_set = own[: count - len(sales)]
        left = {"more price": len(own) - len(to_set), "more market sale": len(market) - len(sales)}
        left["later period"] = len(facility.periods) - 1
        rest = joined([counted(number, noun) for noun, number in left.items() if number])
        if len(to_set) == len(own):  # a whole list reads best in its own order
            to_set = sorted(own)
        more = [screen.Line(f"... and {rest} in {run_folder.PRICES}")] * bool(rest)
        return screen.table(header, [row(at) for at in to_set + sales], text_columns=2) + more

    return screen.Part(lines, sure=10, rank=4)
