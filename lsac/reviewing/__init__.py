"""`lsac review`: what each of a player's moves cost, and why. docs/review.md is its manual."""
