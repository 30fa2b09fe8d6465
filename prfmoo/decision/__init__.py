"""Multi-criteria decision making on any table of alternatives. It knows nothing of recycling.

Start with `criteria`, the table that the rest works on. `ahp` derives weights from pairwise
judgements, `rules` picks a compromise, and `indicators` measures a front.
"""
