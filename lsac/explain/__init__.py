"""`lsac explain`: what Mxplainer makes of a player, and of a hand."""

from agents.mxplainer.player import Mxplainer

RULES = Mxplainer.only_rules
