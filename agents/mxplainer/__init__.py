"""Mxplainer: a search for goals, and a few parameters that say how a player weighs them."""
