"""The changes to a price list that earn its revenue gap."""

import numpy as np
import pandas as pd

from prfmoo.analysis.breakdown import price_list
from prfmoo.arrays import Array
from prfmoo.decision.rules import profits
from prfmoo.model.decisions import Decisions
from prfmoo.model.facility import Facility
from prfmoo.model.feasibility import MET_EXACTLY, breaches_of, in_all, typing_error
from prfmoo.model.plans import Plans
from prfmoo.model.price_list import EARNS_WITHIN, Claim, as_listed


def price_changes(facility: Facility, given: Plans, improved: Plans) -> pd.DataFrame:
    """The rows of the list that move, with `better_price` and so on; what matters most first."""
    now, better = (
        price_list(facility, own) for own in (given, _advised(facility, given, improved))
    )
    kinds = Decisions(facility).kinds
    changes = now.drop(columns=kinds)
    for kind in kinds:
        changes[kind], changes[f"better_{kind}"] = now[kind], better[kind]
    moves = (
        (better[kinds].ne(now[kinds]) & (better[kinds].notna() | now[kinds].notna()))
        .any(axis=1)
        .to_numpy()
    )
    gains = np.abs(_revenues(facility, improved) - _revenues(facility, given))
    order = np.argsort(-np.append(np.full(given.offers.size, np.inf), gains), kind="stable")
    return changes.iloc[order[moves[order]]].reset_index(drop=True)


def _advised(facility: Facility, given: Plans, improved: Plans) -> Plans:
    """The improved plan as a list. A gain that rounding might lose is not worth a change."""
    claimed = facility.criteria(improved)
    gain = float(profits(claimed - facility.criteria(given))[0])
    if gain <= EARNS_WITHIN * (revenue := abs(claimed[0, 0])):
        return given
    within = min(EARNS_WITHIN, gain / (revenue or gain) / 4)
    # Buy-back prices are left as given, however many decimals they have, unless they should move.
    stay = np.allclose(improved.offers, given.offers, rtol=1e-7, atol=0)
    improved = improved._replace(offers=given.offers) if stay else improved
    listed = as_listed(facility, improved, within, keep_offers=stay)

    # Leave alone what hardly moves, if the advice does as well without.
    decisions = Decisions(facility)
    now, better = decisions.values(given), decisions.values(listed)
    fewer = decisions.plans(np.where(np.abs(better - now) < typing_error(now), now, better))
    is_as_good = ~Claim(facility, claimed, within).missed_by(facility.criteria(fewer)).any(axis=1)
    is_as_good &= in_all(breaches_of(facility, fewer, facility.flows(fewer), MET_EXACTLY)) == 0
    return fewer if is_as_good[0] else listed


def _revenues(facility: Facility, plan: Plans) -> Array:
    """In the order of the price list."""
    return np.asarray(facility.flows(plan).takings[0].T[facility.streams.priced].ravel())
