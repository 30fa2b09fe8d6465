"""A scenario's data as an analyst would rewrite it by hand once some periods are over."""

from collections.abc import Sequence
from typing import Any

from reference.periods import Data


def shortened(data: Data, last: Sequence[Data], horizon: int | None = None) -> dict[str, Any]:
    """`last` are the actuals of the last past period. The data is in the general form."""
    over = data["periods"].index(last[0]["period"]) + 1
    ahead = slice(over, horizon and over + horizon)

    def cut(entry: Data) -> dict[str, Any]:
        return {
            field: value[ahead] if isinstance(value, list) else value
            for field, value in entry.items()
            if not field.endswith("_stock") and field != "start"
        }

    sections = ("products", "components", "resources", "requirements")
    short = {section: [cut(entry) for entry in data.get(section, ())] for section in sections}
    items = {item["name"]: item for item in short["products"] + short["components"]}
    for row in last:
        field = "core" if row["grade"] == "acquisition" else row["grade"]
        if "stock" in row:
            items[row["item"]][f"{field}_stock"] = row["stock"]
    for rule in short["requirements"]:
        own = (row for row in last if row["grade"] == rule.get("grade") and "price" in row)
        rule |= {"periods_over": over, "last_prices": {row["item"]: row["price"] for row in own}}
    return {**data, **short, "periods": data["periods"][ahead]}
