"""Reading the pairwise comparisons from which AHP derives the weights of the criteria.

Start reading at `read_matrices`. A sheet holds the judgements as a `square` matrix or as a list of
`pairs`. Either is reduced to a `layout`, which tells the cell of each judgement.
"""
