"""Das (2021): a literal reference for the algorithm, and the paper's test functions."""
