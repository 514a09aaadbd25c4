"""`lsac explain`: what Mxplainer makes of a player, and of a hand."""

RULES = "mcr"
