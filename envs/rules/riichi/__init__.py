"""Riichi on riichienv: rounds, their settlement, and whole matches."""
