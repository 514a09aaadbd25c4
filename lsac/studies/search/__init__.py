"""The tree-search paper's experiments. Its test data is private, so these are matches."""
