"""For maintainers: copies finished runs' weights, and a study's logs, into lsac/pretrained/."""

import argparse
import shutil
from pathlib import Path

from lsac.roster.loading import PRETRAINED
from lsac.runs import weights
from lsac.runs.folder import SUFFIX, Run, newest_weights
from lsac.studies.paper.runs import entries
from lsac.studies.plus.strength import ENTRIES
from lsac.studies.seeds import Study
from lsac.system.files import replacing

STUDIES = {"paper": (entries(), "runs/paper"), "plus": (ENTRIES, "runs/reports/rlcard")}


def ship_run(run: Run) -> None:
    """Weights that have learned from records are never shipped: their owners restrict their use."""
    path = newest_weights(run)
    assert path, f"{run.path} holds no weights"
    recipe = weights.load(path).recipe
    assert not (recipe.records or recipe.basics.start), f"{path} may have learned from records"
    with replacing(PRETRAINED / recipe.basics.rules / f"{recipe.basics.name}{SUFFIX}") as partial:
        shutil.copyfile(path, partial)


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m lsac.studies.ship", description=__doc__)
    parser.add_argument("what", nargs="+", help="paper, plus, or run folders")
    for what in parser.parse_args().what:
        if what in STUDIES:
            Study(STUDIES[what][0], Path(STUDIES[what][1])).ship()
        else:
            ship_run(Run(Path(what)))


if __name__ == "__main__":
    main()
