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
        default=Path("runs/league"),
        metavar="DIR",
        help="where the tables and the picture go (default: runs/league)",
    )
    flags.add_overwrite(parser.add_argument)
    flags.add_match(parser)


def run(out: Path, overwrite: bool, as_json: bool, **options: Any) -> None:
    from lsac.arena.files import ResultFiles
    from lsac.arena.league_report import league_parts
    from lsac.arena.match import MatchSettings

    terms = MatchSettings(options["rules"], games=options["games"])
    files = ResultFiles("a league", out, terms, overwrite)
    result = api.league(**options)
    show(result, as_json)
    files.write(league_parts(result), options["quiet"])
