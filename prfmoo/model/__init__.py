"""The paper's equations, on whole populations of plans at once."""
