"""What a person looks at: the findings, the figures and the explorer page."""
