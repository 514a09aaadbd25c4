"""Training: stages, replay, the loop that they share, and the run folder."""
