"""Review a recorded game, or a folder of one player's games: what each move cost, and why."""

from pathlib import Path
from typing import Any

from lsac import api
from lsac.cli import flags
from lsac.cli.flags import Parser, show


def add_reviewer(parser: Parser) -> None:
    """The flags that `lsac advise` has too."""
    parser.add_argument(
        "--agent",
        default="pretrained:best",
        metavar="AGENT",
        help="the reviewer (default: the strongest shipped agent, whatever runs you have)",
    )
    parser.add_argument(
        "--language", metavar="en|ja|zh", help="English (default), Japanese or Simplified Chinese"
    )
    parser.add_argument("--quiet", action="store_true", help="show no progress")
    flags.add_device(parser)


def add_flags(parser: Parser) -> None:
    add = parser.add_argument
    add("record", nargs="+", type=Path, metavar="RECORD", help="a file, an archive or a folder")
    add(
        "--player",
        metavar="NAME|SEAT",
        help="a name; or a seat, as 0 to 3 or as the wind at the start. By default, the name that "
        "is in most of the games, or the seat in a download's name (&tw=2)",
    )
    add(
        "--rules",
        type=flags.word,
        help="of a folder that has several, such as riichi and sanma (default: the commonest)",
    )
    flags.add_table(parser)
    add("--out", type=Path, metavar="FILE", help="write the review as one HTML file")
    flags.add_overwrite(add)
    add_reviewer(parser)
    flags.add_json(parser)


def run(as_json: bool, **options: Any) -> None:
    show(api.review(**options), as_json)
