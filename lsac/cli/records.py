"""Check game records, or convert them."""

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
    for task in (check, convert):
        task.add_argument(
            "paths", nargs="+", type=Path, metavar="PATH", help="files, folders or zip archives"
        )
        flags.add_workers(task)
        flags.add_json(task)


def run(task: str, as_json: bool, workers: int | None, ray: str | None, **options: Any) -> None:
    from lsac.records import checking

    with worker_pool(workers, ray) as pool:
        show(getattr(checking, task)(workers=pool, **options), as_json)
