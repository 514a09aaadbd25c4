"""Studies that are data. Each GROUP/NAME.toml here is the study GROUP/NAME.

A *plan* names some runs to train, and some tables. A table's row is an agent, and its column a
measure. docs/reproducing.md has the keys.
"""
