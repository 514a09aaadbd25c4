"""Run the studies that write results/. With none, list them and what each costs."""

from pathlib import Path
from typing import Any

from lsac.cli.flags import Parser, whole, word
from lsac.output.table import Table
from lsac.play.workers import worker_pool
from lsac.studies import STUDIES


def add_flags(parser: Parser) -> None:
    add = parser.add_argument
    add("studies", nargs="*", type=word, metavar="STUDY", help="a study, or a group such as riichi")
    add("--out", type=Path, default=Path("results"), metavar="DIR", help="default: results")
    add("--runs", type=Path, default=Path("runs/reports"), metavar="DIR", help="where they train")
    add("--data", type=Path, metavar="DIR", help="the folder of outside records")
    add("--workers", type=whole, metavar="N", help="for matches and for reading records")
    add("--scale", type=float, default=1.0, metavar="X", help="shrink every budget, for a trial")


def run(studies: list[str], workers: int | None, **options: Any) -> None:
    if not studies:
        rows = [
            {"study": name, "minutes": one.minutes, "needs": "--data" * one.needs_records}
            | {"about": one.about}
            for name, one in STUDIES.items()
        ]
        print(f"{Table('', rows).text()}\n\nThe minutes are rough guesses, for two cores.")
        return
    from lsac.studies.context import Setup
    from lsac.studies.reproduce import chosen, reproduce

    with worker_pool(workers) as pool:
        setup = Setup(workers=pool, **options)
        for name in chosen(studies, setup):
            print(f"Wrote {reproduce(name, setup)}")
