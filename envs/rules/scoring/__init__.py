"""What a complete hand is worth: han and fu under Riichi, and Chinese Official fans."""
