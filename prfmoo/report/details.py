"""Each plan's decisions and flows, packed for the page."""

import base64
from typing import Any, Final

import numpy as np

from prfmoo.arrays import Array
from prfmoo.decision.rules import profits
from prfmoo.model.decisions import Decisions
from prfmoo.model.facility import Facility
from prfmoo.model.listing import as_listed
from prfmoo.model.plans import Plans
from prfmoo.run.breakdown import (
    extra_of,
    grade_titles,
    no_offer,
    overtime_rates,
    pays_penalty,
    product_flows,
    revenue_parts,
)
from prfmoo.scenario.schema import product_lines
from prfmoo.terms import REVENUE_TITLES

_CODES: Final = 8  # a figure's last three bits: 2 to 8 decimals, or 7 for one that is too long


def details(facility: Facility, plans: Plans, in_full: bool) -> dict[str, Any]:
    """Decisions are in the order of plans.csv. `in_full` adds them unrounded."""
    decisions = Decisions(facility)
    flows, listed = facility.flows(plans), as_listed(facility, plans)
    values = decisions.values(listed)
    is_fixed = (values == values[0]).all(axis=0)  # such as a market's price
    coded, long = in_32_bits(values[:, ~is_fixed])
    quantity = "<f8" if in_full and flows.supply.max() > 1e4 else "<f4"  # seven digits
    by_product = product_flows(facility, flows)
    amounts = by_product | {"sold": flows.sold, "used": flows.used}
    # The sign of a leftover says whether its limit is passed, which 32 bits could not.
    amounts["leftover"] = np.where(pays_penalty(flows), -1, 1) * flows.leftover
    extra, rates = extra_of(facility), overtime_rates(facility)
    return {
        "periods": facility.periods,
        "weightUnit": facility.scenario.weight_unit,
        "lines": _lines(facility, decisions),
        "parts": [{"kind": kind, "lines": lines.tolist()} for kind, lines in decisions.parts],
        "productFlows": list(by_product),
        "resources": [
            {"name": name, "available": facility.available[:, at].tolist()}
            | ({"overtimeRates": rates[:, at].tolist()} if extra[:, at].any() else {})
            for at, name in enumerate(facility.resources)
        ],
        "revenueParts": [
            [REVENUE_TITLES[name].capitalize(), own.sum(axis=(1, 2)).round(2).tolist()]
            for name, own in revenue_parts(facility, flows).items()
        ],
        "listedProfit": profits(facility.criteria(listed)).round(2).tolist(),
        "packed": {
            "fixed": _packed(np.where(is_fixed, values[0], np.nan), "<f8"),
            "listed": _packed(coded, "<i4"),
            "long": _packed(long, "<f8"),
            "unrounded": _packed(decisions.values(plans), "<f8") if in_full else None,
            **{name: _packed(own, quantity) for name, own in amounts.items()},
        },
    }


def in_32_bits(values: Array) -> tuple[Array, Array]:
    """Each figure as its digits and its number of decimals, and those too long for that.

    A long figure has its place in the second array for digits. data.js reads them back.
    """
    coded, is_long = np.zeros(values.shape), np.ones(values.shape, dtype=bool)
    for code in range(_CODES - 1):
        power = 10.0 ** (code + 2)
        digits = np.round(values * power)
        fits = is_long & (digits / power == values) & (np.abs(digits) < 2**31 / _CODES)
        coded[fits] = digits[fits] * _CODES + code
        is_long &= ~fits
    long, places = np.unique(values[is_long], return_inverse=True)
    coded[is_long] = places * _CODES + _CODES - 1
    return coded, long


def _lines(facility: Facility, decisions: Decisions) -> list[dict[str, Any]]:
    """`weight` is that of one unit; for a product, of all that comes out of it."""
    scenario, streams = facility.scenario, facility.streams
    piece = {part.name: part.weight for part in scenario.components}
    piece |= {product.name: product.weight for product in product_lines(scenario)}
    weights = np.array([1.0 if name.by_weight else piece[name.item] for name in streams.names])
    shape, first = facility.products.passive_returns.shape, len(facility.products)
    contents = sum(
        stage.supply.weights_on("stripped", shape)[0] @ weights[stage.lines - first]
        for stage in (*facility.preparing, facility.selling)
    )
    lines: list[dict[str, Any]] = [
        {
            "item": item,
            "grade": grade,
            "title": title,
            "unit": scenario.weight_unit if by_weight else "piece",
            "weight": weight,
        }
        for (item, grade, by_weight), title, weight in zip(
            decisions.lines, grade_titles(facility), [*np.asarray(contents), *weights], strict=True
        )
    ]
    for line, prices in zip(lines[:first], no_offer(facility).T.tolist(), strict=True):
        line["wholeWeight"] = piece[line["item"]]
        line["noOffer"] = [None if np.isnan(price) else price for price in prices]
    for stream, line in enumerate(lines[first:]):
        if facility.selling.keeps[stream]:
            line["opening"] = facility.selling.opening[0, stream]
        if np.isfinite(limits := facility.allowance("over_limit")[:, stream]).all():
            line["limits"] = limits.tolist()
        if streams.market_set[stream]:
            line["marketSet"] = True
        if (unwanted := np.flatnonzero(streams.most_sales[:, stream] == 0)).size:
            line["noBuyers"] = unwanted.tolist()
    return lines


def _packed(values: Array, kind: str) -> dict[str, str]:
    return {"kind": kind, "base64": base64.b64encode(values.astype(kind).tobytes()).decode()}
