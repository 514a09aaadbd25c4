"""Compare runs, or folders of seeds, with intervals over seeds and deals."""

from pathlib import Path
from typing import Any

from lsac import api
from lsac.cli import flags
from lsac.cli.flags import Parser, show


def add_flags(parser: Parser) -> None:
    add = parser.add_argument
    add("runs", nargs="+", metavar="RUN", help="a run, a folder of seeds, or any other AGENT")
    add("--vs", default="guide", metavar="AGENT", help="whom they all play (default: guide)")
    add(
        "--out",
        type=Path,
        default=Path("runs/compare"),
        metavar="DIR",
        help="where the tables and the curves go (default: runs/compare)",
    )
    flags.add_overwrite(add)
    add("--rules", type=flags.word, help="default: those of the runs")
    flags.add_deals(parser)
    flags.add_device(parser)
    flags.add_workers(parser)
    flags.add_json(parser)


def run(as_json: bool, **options: Any) -> None:
    show(api.compare(**options), as_json)
