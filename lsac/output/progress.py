"""Progress, on stderr."""

import sys
from typing import Any

from tqdm import tqdm


def say(message: str, quiet: bool) -> None:
    """A line of progress."""
    if not quiet:
        tqdm.write(message, sys.stderr)  # above any bar


def progress_bar(total: int, unit: str, quiet: bool) -> "tqdm[Any]":
    """A bar that shows only at a terminal, and only if the wait is long."""
    hidden = quiet or not sys.stderr.isatty()
    return tqdm(total=total, unit=f" {unit}", delay=2, leave=False, disable=hidden)
