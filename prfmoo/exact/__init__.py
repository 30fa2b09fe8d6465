"""The true optimum and front, from the model's separation by stream."""
