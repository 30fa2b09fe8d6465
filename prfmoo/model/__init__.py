"""The equations, on whole populations of plans at once.

`building` declares each flow, cost and bound; everything else reads that declaration. Arrays run
over (..., periods, items). The paper's model is the case of one period and one product.
"""
