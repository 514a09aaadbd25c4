"""The largest inputs that the toolkit takes. docs/limits.md has those of records too."""

LARGEST_TEXT = 4 * 2**20  # bytes of a recipe, a profile or a log
LONGEST_MESSAGE = 2**20  # characters, to or from a bot
