"""Open a local page to play, replay and review games."""

from pathlib import Path
from typing import Any

from lsac.cli import flags
from lsac.cli.flags import AGENT_HELP, Parser, whole


def add_flags(parser: Parser) -> None:
    add = parser.add_argument
    parser.epilog = AGENT_HELP
    add("--port", type=whole, default=8000, metavar="P", help="default: 8000; 0 for any free one")
    add("--runs", type=Path, default=Path("runs"), metavar="DIR", help="default: runs")
    add("--agents", nargs="+", default=[], metavar="AGENT", help="offer these too")
    add("--no-browser", action="store_true", help="only print the address")
    flags.add_device(parser)


def run(**options: Any) -> None:
    from lsac.web import serve

    serve(**options)
