"""The evidence for the Riichi agents."""
