"""The evidence for `lsac review`."""
