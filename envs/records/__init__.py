"""Game records: reading and writing them, and replaying them through the engines."""
