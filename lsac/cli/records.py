"""Check game records, convert them, or sum up a player's style."""

from pathlib import Path
from typing import Any

from lsac.cli import flags
from lsac.cli.flags import Parser, show, word
from lsac.play.workers import worker_pool


def add_flags(parser: Parser) -> None:
    tasks = parser.add_subparsers(dest="task", required=True)
    check = tasks.add_parser("check", help="replay records through the engine")
    convert = tasks.add_parser("convert", help="write Riichi records in another format")
    convert.add_argument(
        "--to", type=word, required=True, metavar="FORMAT", help="mjai, tenhou-json or tenhou-xml"
    )
    convert.add_argument(
        "--out", required=True, type=Path, metavar="DIR", help="a file for each game"
    )
    style = tasks.add_parser("style", help="a player's ranks and style in Riichi records")
    style.add_argument("--player", metavar="NAME", help="default: all players together")
    for task in (check, convert, style):
        task.add_argument(
            "paths",
            nargs="+",
            type=Path,
            metavar="PATH",
            help="files, folders, archives or databases",
        )
        flags.add_workers(task)
        flags.add_json(task)


def run(task: str, as_json: bool, workers: int | None, ray: str | None, **options: Any) -> None:
    from lsac.arena.recorded_style import style
    from lsac.records.checking import check, convert

    with worker_pool(workers, ray) as pool:
        work: Any = {"check": check, "convert": convert, "style": style}[task]
        show(work(workers=pool, **options), as_json)
