"""Genes that move many amounts at once, so that a good level has to be found only once."""

import numpy as np

from prfmoo.arrays import Array
from prfmoo.errors import require_choice
from prfmoo.model.facility import Facility
from prfmoo.model.plans import Plans
from prfmoo.model.repair import Wishes
from prfmoo.search.encodings import ShareEncoding
from prfmoo.terms import ENCODINGS


class LevelEncoding(ShareEncoding):
    """Each of `ShareEncoding`'s genes as a sum of three:

        its group's shift + its decision's level + its group's swing² × its own gene

    The genes come in that order of tiers: shifts, swings, levels, and one for each period.
    """

    def __init__(self, facility: Facility) -> None:
        super().__init__(facility)
        periods, sizes = len(facility.periods), self.group_sizes[self.group_sizes > 0]
        decisions = np.split(np.arange(sizes.sum() // periods), sizes.cumsum()[:-1] // periods)
        self._decision = np.concatenate([np.tile(own, periods) for own in decisions])
        self._group = np.repeat(np.arange(len(sizes)), sizes)
        self.tiers = np.array([len(sizes), len(sizes), sizes.sum() // periods, sizes.sum()])
        peaks = facility.streams.peak_sales
        peaks = np.where(np.isfinite(peaks), peaks, 0.0)
        self._peaks = {
            s.taken: peaks[:, s.lines - len(facility.products)] for s in facility.preparing
        }

    def _decode(self, genes: Array) -> Plans:
        shift, swing, level, own = np.split(genes, self.tiers.cumsum()[:-1], axis=1)
        shares = (shift - 0.5)[:, self._group] + level[:, self._decision]
        shares += (swing**2)[:, self._group] * (own - 0.5)
        return super()._decode(np.clip(shares, 0, 1))

    def _wishes(self, *groups: Array) -> Wishes:
        """What is worth preparing follows its market from period to period, and not its supply.

        So where a market has a peak, a half stands for that much, and 1 for all that there is.
        """
        of_supply = super()._wishes(*groups)

        def wishes(flow: str, when: slice, least: Array | float, most: Array) -> Array:
            if flow not in self._peaks:
                return of_supply(flow, when, least, most)
            share, peak = of_supply(flow, when, 0.0, np.ones(1)), self._peaks[flow][when]
            of_market = np.minimum(peak * share / np.maximum(1 - share, 1e-100), most)
            return np.where(peak > 0, of_market, share * most)

        return wishes


def encoding_named(name: str, facility: Facility) -> ShareEncoding:
    require_choice("encoding", name, ENCODINGS)
    has_levels = name == "levels" and len(facility.periods) > 1
    return LevelEncoding(facility) if has_levels else ShareEncoding(facility)
