"""Each plan's details, packed for the page."""

import base64
import math
import zlib
from typing import Any, Final

import numpy as np
from numpy.typing import NDArray

from prfmoo.analysis.breakdown import (
    extra_of,
    grade_titles,
    no_offer,
    overtime_rates,
    pays_penalty,
    product_flows,
    revenue_parts,
)
from prfmoo.arrays import Array, Mask
from prfmoo.model.decisions import Decisions
from prfmoo.model.facility import Facility
from prfmoo.model.plans import Plans
from prfmoo.model.price_list import as_listed
from prfmoo.scenario.schema import product_lines
from prfmoo.terms import REVENUE_TITLES

_CODES: Final = 8  # a figure's last three bits: 2 to 8 decimals, or 7 for one that is too long


def packed(values: NDArray[Any], decimals: int | None = None) -> dict[str, Any]:
    """A row for each entry of the first axis; to so many `decimals`, or else as they are."""
    scale = 10 ** (decimals or 0)
    if decimals is not None:
        values = np.round(values * scale)
    is_whole = decimals is not None and np.abs(values).max(initial=0) < 2**31
    columns = values.reshape(len(values), math.prod(values.shape[1:])).T
    columns = columns.astype("<i4" if is_whole else "<f8", order="C")
    # All first bytes, then all second bytes, and so on: the high ones then come in long runs.
    planes = columns.reshape(-1, 1).view(np.uint8).T.tobytes()
    deflater = zlib.compressobj(strategy=zlib.Z_RLE)
    text = base64.b64encode(deflater.compress(planes) + deflater.flush()).decode()
    return {"isWhole": bool(is_whole), "rows": len(values), "scale": scale, "base64": text}


def in_32_bits(values: Array) -> tuple[Array, Array]:
    """Each figure as its digits and its number of decimals, and those too long for that.

    A long figure has its place in the second array for digits.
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


def details(facility: Facility, plans: Plans, in_full: Mask) -> dict[str, Any]:
    """Decisions are in the order of plans.csv. The plans `in_full` have them unrounded too."""
    decisions = Decisions(facility)
    flows, listed = facility.flows(plans), as_listed(facility, plans)
    values = decisions.values(listed)
    is_fixed = (values == values[0]).all(axis=0)  # such as a market's price
    coded, long = in_32_bits(values[:, ~is_fixed])
    by_product = product_flows(facility, flows)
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
        "packed": {
            "fixed": packed(np.where(is_fixed, values[:1], np.nan)),
            "listed": packed(coded, 0),
            "long": packed(long[None]),
            "unrounded": packed(decisions.values(plans)[in_full]),
            "unroundedRow": packed(np.where(in_full, in_full.cumsum() - 1, -1), 0),
            "listedProfit": packed(facility.criteria.profit(facility.evaluate(listed))),
            "passesLimit": packed(pays_penalty(flows), 0),
            **{name: packed(own, 2) for name, own in by_product.items()},
            # A decimal more than is shown, since the page works out other amounts from these.
            **{name: packed(flows[name], 3) for name in ("sold", "leftover", "used")},
        },
    }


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
