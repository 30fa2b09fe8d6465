"""A scenario's data as an analyst would rewrite it by hand once some periods are over."""

from collections.abc import Sequence
from typing import Any

from reference.periods import Data, Period, periods_of
from reference.requirements import figures_of


def shortened(data: Data, actuals: Sequence[Data], horizon: int | None = None) -> dict[str, Any]:
    """The data is in the general form, and the `actuals` have every flow of the past periods."""
    over = max(data["periods"].index(row["period"]) for row in actuals) + 1
    ahead = slice(over, horizon and over + horizon)
    past = [
        (period, {(row["item"], row["grade"]): row for row in actuals if row["period"] == name})
        for period, name in zip(periods_of(data), data["periods"][:over], strict=False)
    ]

    def cut(entry: Data) -> dict[str, Any]:
        return {
            field: value[ahead] if isinstance(value, list) else value
            for field, value in entry.items()
            if not field.endswith("_stock") and field != "start"
        }

    sections = ("products", "components", "resources", "requirements")
    short = {section: [cut(entry) for entry in data.get(section, ())] for section in sections}
    items = {item["name"]: item for item in short["products"] + short["components"]}
    for (item, grade), row in past[-1][1].items():
        if "stock" in row:
            items[item][f"{'core' if grade == 'acquisition' else grade}_stock"] = row["stock"]
    for rule in (rule for rule in short["requirements"] if rule["on"] == "price"):
        rule["periods_over"] = over
        rule["last_prices"] = {
            item: (index, rows[item, rule["grade"]]["price"])
            for index, (period, rows) in enumerate(past)
            for item in figures_of(period, "price", rule["grade"])
            if "price" in rows.get((item, rule["grade"]), {})
        }
    return {**data, **short, "periods": data["periods"][ahead], "past_weights": _weights(past)}


def _weights(past: Sequence[tuple[Period, dict[tuple[str, str], Data]]]) -> dict[str, float]:
    """What was treated, and the part of it that was neither prepared nor sold as scrap."""
    treated = disposed = 0.0
    stored = {product["name"]: product.get("core_stock", 0) for product in past[0][0].products}
    for period, rows in past:

        def flow(item: Data, grade: str, column: str, rows: Any = rows) -> float:
            return float(rows.get((item["name"], grade), {}).get(column, 0.0))

        apart = [(product, flow(product, "acquisition", "process")) for product in period.products]
        for product, units in apart:
            came = sum(flow(product, "acquisition", column) for column in ("arrived", "quantity"))
            kept = flow(product, "acquisition", "stock")
            cores, stored[product["name"]] = came + stored[product["name"]] - kept, kept
            whole = cores - units - flow(product, "high_grade", "process")
            treated += product["weight"] * cores
            disposed += max(product["weight"] * whole - flow(product, "scrap", "quantity"), 0)
        for part in period.components:
            *held, scrap = period.streams_of(part)
            waste = sum(scrap.yield_from(product) * units for product, units in apart)
            for stream in held:
                usual = sum(stream.yield_from(product) * units for product, units in apart)
                waste += stream.unit_weight * (usual - flow(part, stream.grade, "process"))
            disposed += max(waste - flow(part, "scrap", "quantity"), 0)
    return {"treated": treated, "disposed": disposed}
