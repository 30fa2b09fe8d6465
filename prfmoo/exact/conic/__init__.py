"""The solver for every other shape: a convex program in quantities, solved by Clarabel."""
