"""The solver for the paper's shape, whose streams separate at a fixed buy-back price."""
