"""The sections of a scenario, and the model that validates each of them."""

from typing import Final

from pydantic import BaseModel

from prfmoo.scenario.actuals import Actual
from prfmoo.scenario.declared_criteria import DeclaredCriterion, Factor
from prfmoo.scenario.fields import may_vary_by_period
from prfmoo.scenario.items import Acquisition, Component, PricesSeen, Product, ProductLine, Resource
from prfmoo.scenario.preferences import Preferences
from prfmoo.scenario.requirements import Requirement

# The lists whose entries have names. Each comes after those that its columns may refer to.
NAMED: Final[dict[str, type[BaseModel]]] = {
    "resources": Resource,
    "products": ProductLine,
    "components": Component,
    "requirements": Requirement,
    "criteria": DeclaredCriterion,
}
# All sections that are lists.
LISTS: Final[dict[str, type[BaseModel]]] = {
    **NAMED,
    "factors": Factor,
    "prices_seen": PricesSeen,
    "actuals": Actual,
}
SECTIONS: Final[dict[str, type[BaseModel]]] = {
    "product": Product,
    "acquisition": Acquisition,
    "preferences": Preferences,
    **LISTS,
}
# The fields that may have a figure for each period.
VARYING: Final = frozenset(
    name
    for model in LISTS.values()
    for name, info in model.model_fields.items()
    if may_vary_by_period(info.annotation)
)
