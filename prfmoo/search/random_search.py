"""Plans drawn at random: what an encoding gives before any algorithm has added to it."""

import numpy as np

from prfmoo.arrays import blocks
from prfmoo.search.archive import Archive
from prfmoo.search.encodings import ShareEncoding
from prfmoo.search.task import Outcome


def run_random_search(encoding: ShareEncoding, seed: int, evaluations: int) -> Outcome:
    random, facility = np.random.default_rng(seed), encoding.facility
    archive = Archive(encoding.size, facility)
    for rows in blocks(evaluations, encoding.size):
        genes = random.random((len(range(evaluations)[rows]), encoding.size))
        archive.add(genes, *encoding.figures(genes))
    return Outcome(encoding.decode(archive.front()[0]), evaluations, [])
