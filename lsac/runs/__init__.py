"""What training leaves behind: recipes, weights, and the run folder."""
