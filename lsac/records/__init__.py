"""What the toolkit does with game records: check, convert, save, and compare with an agent."""
