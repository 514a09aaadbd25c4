"""The evidence for `lsac-plus`: `python -m lsac.reports.plus PART` writes results/lsac-plus/."""
