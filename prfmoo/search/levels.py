"""Genes that move many amounts at once."""

import numpy as np

from prfmoo.arrays import Array
from prfmoo.errors import require_choice
from prfmoo.model.facility import Facility
from prfmoo.model.plans import Plans
from prfmoo.search.encoding import ShareEncoding
from prfmoo.terms import ENCODINGS


class LevelEncoding(ShareEncoding):
    def __init__(self, facility: Facility) -> None:
        super().__init__(facility)
        periods, sizes = len(facility.periods), self.group_sizes[self.group_sizes > 0]
        counts, self._shares = sizes // periods, self.size
        starts = counts.cumsum() - counts
        self._level = np.concatenate(
            [
                np.tile(start + np.arange(n), periods)
                for start, n in zip(starts, counts, strict=True)
            ]
        )
        self._group = np.repeat(np.arange(len(sizes)), sizes)
        self._ends = np.cumsum([len(sizes), len(sizes), counts.sum()])
        self.size += int(self._ends[-1])

    def _decode(self, genes: Array) -> Plans:
        shift, swing, level, own = np.split(genes, self._ends, axis=1)
        shares = level[:, self._level] + 2 * (shift - 0.5)[:, self._group]
        shares += (swing**2)[:, self._group] * (own - 0.5)
        return super()._decode(np.clip(shares, 0, 1))


def encoding_named(name: str, facility: Facility) -> ShareEncoding:
    require_choice("encoding", name, ENCODINGS)
    has_levels = name == "levels" and len(facility.periods) > 1
    return LevelEncoding(facility) if has_levels else ShareEncoding(facility)
