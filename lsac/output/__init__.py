"""What a person reads: tables, plots, progress, and the scene of a game."""
