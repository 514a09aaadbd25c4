"""Play all pairings of several agents and rate them."""

from pathlib import Path
from typing import Any

from lsac import api
from lsac.cli import flags
from lsac.cli.flags import Parser, show


def add_flags(parser: Parser) -> None:
    parser.add_argument("agents", nargs="+", metavar="AGENT", help="two or more")
    parser.add_argument(
        "--out",
        type=Path,
        metavar="DIR",
        help="where the tables and the picture go (default: runs/league)",
    )
    flags.add_match(parser)


def run(out: Path | None, as_json: bool, **options: Any) -> None:
    from lsac.arena.league_report import league_parts
    from lsac.output.style import write_parts

    result = api.league(**options)
    show(result, as_json)
    write_parts(league_parts(result), out or Path("runs/league"), options["quiet"])
