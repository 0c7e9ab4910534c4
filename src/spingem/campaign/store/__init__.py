"""What is on disk: the definition, the results, and counts of them."""
