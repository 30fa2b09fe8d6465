"""Speed and memory. Each part yields rows of what was measured and what came out."""
