"""From a name to a style: the two profiles that ship, or a user's file."""

from pathlib import Path

from agents.mxplainer.player import FITTED
from agents.mxplainer.style import Style
from lsac.roster.loading import read_style

REFERENCE = "efficiency"  # it takes the quickest way to any win, so it has no favourite fan
SHIPPED = {"mxplainer": FITTED, REFERENCE: FITTED.with_name(f"{REFERENCE}.json")}


def named_style(name: str) -> Style:
    """A shipped profile's style, or that in a file."""
    return read_style(SHIPPED.get(name) or Path(name).expanduser())
