"""Run the studies that write results/. With none, list them and what each costs."""

from pathlib import Path
from typing import Any

from lsac.cli.flags import Parser, add_overwrite, whole
from lsac.output.table import Table
from lsac.play.workers import worker_pool
from lsac.studies import OWN_RESULTS, listings


def add_flags(parser: Parser) -> None:
    add = parser.add_argument
    add("studies", nargs="*", metavar="STUDY", help="a study, a group such as riichi, or FILE.toml")
    add("--out", type=Path, default=OWN_RESULTS, metavar="DIR", help=f"default: {OWN_RESULTS}")
    add_overwrite(add)
    add("--runs", type=Path, metavar="DIR", help="where they train (default: runs/reports)")
    add("--data", type=Path, metavar="DIR", help="the folder of outside records")
    add("--workers", type=whole, metavar="N", help="for matches and for reading records")
    add("--scale", type=float, default=1.0, metavar="X", help="shrink every budget, for a trial")


def run(studies: list[str], workers: int | None, runs: Path | None, **options: Any) -> None:
    if not studies:
        rows = [
            {"study": name, "minutes": study.minutes}
            | {"needs": "--data" if study.needs_records else "", "about": study.about}
            for name, study in listings().items()
        ]
        print(f"{Table('', rows).text()}\n\nThe minutes are rough guesses, for two cores.")
        return
    from lsac.studies.context import Setup, runs_folder
    from lsac.studies.reproduce import reproduce

    with worker_pool(workers) as pool:
        setup = Setup(
            workers=pool, runs=runs or runs_folder("reports", options["scale"]), **options
        )
        for path in reproduce(studies, setup):
            print(f"Wrote {path}")
