"""The plan table of every plan on the page, packed into compressed columns.

`assets/packing.js` unpacks them.
"""

import base64
import math
import zlib
from typing import Any, Final

import numpy as np
from numpy.typing import NDArray

from prfmoo.analysis.breakdown import no_offer_price, overtime_rates, pays_penalty, revenue_parts
from prfmoo.analysis.plan_table import PlanTable
from prfmoo.arrays import Array, Mask
from prfmoo.model.decisions import Decisions
from prfmoo.model.facility import Facility
from prfmoo.model.plans import Plans
from prfmoo.model.price_list import rounded_price_list
from prfmoo.scenario.schema import product_lines
from prfmoo.terms import REVENUE_TITLES, spoken

# The last three bits of a coded figure: 0 to 6 stand for 2 to 8 decimals, and 7 for a longer one.
_CODES: Final = 8
# The headings of the price list's amounts. Any other flow is headed by its name.
_ROUTE_TITLES: Final = {
    "refurbished": "Refurbish",
    "stripped": "Take apart",
    "stored": "Keep in store",
}


def packed(values: NDArray[Any], decimals: int | None = None) -> dict[str, Any]:
    """Compress an array into a table with a row for each entry of its first axis.

    A truth value takes 1 byte. A number takes 4 if it is rounded to `decimals` and fits, or else 8.
    """
    scale = 10 ** (decimals or 0)
    dtype = "u1" if values.dtype == bool else "<f8"
    if decimals is not None:
        values = np.round(values * scale)
        dtype = "<i4" if np.abs(values).max(initial=0) < 2**31 else "<f8"
    columns = values.reshape(len(values), math.prod(values.shape[1:])).T
    columns = columns.astype(dtype, order="C")
    # All first bytes come first, then all second bytes, so that the high bytes form long runs.
    planes = columns.reshape(-1, 1).view(np.uint8).T.tobytes()
    # A low memLevel makes short blocks, whose codes fit each stretch of bytes more closely.
    deflater = zlib.compressobj(memLevel=7, strategy=zlib.Z_RLE)
    text = base64.b64encode(deflater.compress(planes) + deflater.flush()).decode()
    return {"bytes": columns.itemsize, "rows": len(values), "scale": scale, "base64": text}


def in_32_bits(values: Array) -> tuple[Array, Array]:
    """Code each figure, without loss, as one integer of its digits and its number of decimals.

    The second array holds the figures that are too long for that. The code of such a figure has
    its index in that array in place of digits.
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


def plan_details(facility: Facility, plans: Plans, in_full: Mask) -> dict[str, Any]:
    """The labels, decisions and flows of these plans, for the page's script.

    Decisions are rounded as in a price list, and in the order of plans.csv. The plans marked by
    `in_full` have them unrounded too.
    """
    table, decisions = PlanTable(facility, plans), Decisions(facility)
    listed = rounded_price_list(facility, plans)
    values = decisions.values(listed)
    is_fixed = (values == values[0]).all(axis=0)  # A market's price, say, is stored only once.
    coded, long = in_32_bits(values[:, ~is_fixed])
    by_period = table.flows.total(facility.criteria_by_period)
    return {
        "periods": facility.periods,
        "weightUnit": facility.scenario.weight_unit,
        "lines": _lines(table),
        "parts": [{"kind": kind, "lines": lines.tolist()} for kind, lines in decisions.parts],
        "routes": _routes(facility),
        "productFlows": list(table.returns),
        "showsReturns": table.shows_returns,
        "resources": _resources(table),
        "profitSigns": {c.name: c.sign for c in facility.criteria if c.is_money},
        "revenueParts": [
            [REVENUE_TITLES[name].capitalize(), revenue.sum(axis=(1, 2)).round(2).tolist()]
            for name, revenue in revenue_parts(facility, table.flows).items()
        ],
        "packed": {
            "fixed": packed(np.where(is_fixed, values[:1], np.nan)),
            "listed": packed(coded, 0),
            "long": packed(long[None]),
            "unrounded": packed(decisions.values(plans)[in_full]),
            "unroundedRow": packed(np.where(in_full, in_full.cumsum() - 1, -1), 0),
            "listedProfit": packed(facility.criteria.profit(facility.evaluate(listed))),
            "passesLimit": packed(pays_penalty(table.flows)),
            **{name: packed(mask) for name, mask in _shown_rows(table).items()},
            **{flow: packed(table.products[flow], 2) for flow in table.returns},
            # These have one decimal more than is shown, since the page derives others from them.
            **{flow: packed(table.streams[flow], 3) for flow in ("sold", "leftover")},
            "used": packed(table.resources["used"], 3),
            "hired": packed(table.flows.hired > 0),
            "declared": packed(by_period[..., ~facility.criteria.is_money]),
        },
    }


def _shown_rows(table: PlanTable) -> dict[str, Mask]:
    """Which rows each plan shows, for those tables by period that the page has."""
    masks = {}
    if table.shows_returns:
        masks["shownReturns"] = np.stack([table.products.shown(f) for f in table.returns], axis=-1)
    if len(table.facility.periods) > 1:
        masks["shownStock"] = table.streams.shown("stock")
    return masks


def _routes(facility: Facility) -> list[dict[str, Any]]:
    """The amounts that a plan decides at the intake: a heading, a kind of decision, and lines."""
    return [
        {
            "title": _ROUTE_TITLES.get(flow, spoken(flow).capitalize()),
            "kind": kind,
            "lines": stage.lines[is_decided].tolist(),
        }
        for stage in facility.intake
        for flow, kind, is_decided in (
            (stage.taken, "process", stage.free),
            (stage.kept, "keep", stage.free & stage.keeps),
        )
        if is_decided.any()
    ]


def _resources(table: PlanTable) -> list[dict[str, Any]]:
    section, rates, resources = table.resources, overtime_rates(table.facility), []
    fixed_costs = table.facility.rates("hired").sum(axis=-1)
    for entry, label in enumerate(section.labels):
        resource = {"name": label.item, "available": section["available"][0, :, entry].tolist()}
        if section.shown("overtime")[0, entry]:
            resource["overtimeRates"] = rates[:, entry].tolist()
        if fixed_costs[:, entry].any():
            resource["fixedCosts"] = fixed_costs[:, entry].tolist()
        resources.append(resource)
    return resources


def _lines(table: PlanTable) -> list[dict[str, Any]]:
    """What the page knows of each line. A key is left out where it does not apply, to save room."""
    facility, streams = table.facility, table.facility.streams
    piece_weights = {part.name: part.weight for part in facility.scenario.components}
    piece_weights |= {product.name: product.weight for product in product_lines(facility.scenario)}
    weights = _unit_weights(facility, piece_weights)
    lines: list[dict[str, Any]] = [
        {"item": item, "grade": grade, "title": title, "unit": unit, "weight": weight}
        for (item, grade, unit, title), weight in zip(table.line_labels, weights, strict=True)
    ]
    for number, prices in zip(
        facility.buy_back_lines, no_offer_price(facility).T.tolist(), strict=True
    ):
        line = lines[number]
        line["wholeWeight"] = piece_weights[line["item"]]
        line["noOffer"] = [None if np.isnan(price) else price for price in prices]
    for stream, number in enumerate(facility.selling.lines):
        line = lines[number]
        if facility.selling.keeps[stream]:
            line["opening"] = facility.selling.opening[0, stream]
        if np.isfinite(limits := facility.allowance("over_limit")[:, stream]).all():
            line["limits"] = limits.tolist()
        if streams.market_set[stream]:
            line["marketSet"] = True
        if (without_buyers := np.flatnonzero(streams.most_sales[:, stream] == 0)).size:
            line["noBuyers"] = without_buyers.tolist()
    return lines


def _unit_weights(facility: Facility, piece_weights: dict[str, float]) -> Array:
    """The weight of one unit of each line. A product weighs as much as all that comes out of it."""
    weights = np.array([1.0 if n.by_weight else piece_weights[n.item] for n in facility.lines])
    shape = facility.products.passive_returns.shape
    weights[facility.buy_back_lines] = sum(
        stage.supply.weights_on("stripped", shape)[0] @ weights[stage.lines]
        for stage in (*facility.preparing, facility.selling)
    )
    return weights
