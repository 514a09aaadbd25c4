"""Writes one page of results/, training first whatever it needs. docs/reproducing.md lists them."""

import argparse
import sys
from collections.abc import Callable, Sequence
from pathlib import Path

from envs.errors import LsacError
from lsac.reports import real_rules, search
from lsac.reports.pages import Parts, Workshop, write_page
from lsac.reports.plus import pages as plus
from lsac.reports.riichi import imitation, ladder, strength
from lsac.reports.study import check_scale
from lsac.workers import hired

# Each page's place under results/, with its title and its maker.
PAGES: dict[str, tuple[str, Callable[[Workshop], Parts]]] = {
    **{f"lsac-plus/{name}": (f"lsac-plus: {name}", make) for name, make in plus.PAGES.items()},
    "rules/strength": ("lsac-plus under the real rules", real_rules.strength),
    "rules/records": ("Replaying real records", real_rules.records),
    "riichi/strength": ("A Riichi agent that has seen no record", strength.strength),
    "riichi/imitation": ("Learning from records", imitation.accuracy),
    "riichi/encodings": ("The encodings of Gao's thesis", imitation.encodings),
    "riichi/predictor": ("Global reward prediction", ladder.predictor),
    "riichi/ladder": ("Suphx's ladder", ladder.ladder),
    "riichi/cheap": ("Suphx's methods where games are cheap", ladder.cheap),
    "search/strength": ("Tree search", search.strength),
    "search/ablations": ("Tree search: what each part brings", search.ablations),
}


def main(argv: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(prog="python -m lsac.reports", description=__doc__)
    parser.add_argument("page", choices=PAGES)
    parser.add_argument("--out", type=Path, default=Path("results"))
    parser.add_argument("--runs", type=Path, default=Path("runs/reports"))
    parser.add_argument("--data", type=Path, help="the folder of outside records")
    parser.add_argument("--workers", type=int, help="for matches and for reading records")
    parser.add_argument("--scale", type=float, default=1.0, help="shrink every budget, for a trial")
    options = parser.parse_args(argv)
    check_scale(options.scale)
    title, make = PAGES[options.page]
    with hired(options.workers) as workers:
        parts = make(Workshop(options.runs, options.data, options.scale, workers))
    command = f"{parser.prog} {options.page}" + " --data DIR" * bool(options.data)
    command += f" --scale {options.scale:g}" * (options.scale != 1)
    place = options.out / options.page
    print(f"Wrote {write_page(place.parent, place.name, title, command, parts)}")


if __name__ == "__main__":
    try:
        main()
    except LsacError as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2)
