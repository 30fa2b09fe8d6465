"""The equations, on whole populations of plans at once.

Arrays run over (plans, periods, products or streams). The paper's model is the case of one period
and one product.
"""
