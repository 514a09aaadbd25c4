"""The evidence for `lsac-plus` under RLCard's rules."""
