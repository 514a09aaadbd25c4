"""For maintainers: copies finished runs' weights, and a study's logs, into lsac/pretrained/."""

import argparse
import shutil
from pathlib import Path

from lsac import weights
from lsac.files import replacing
from lsac.loading import PRETRAINED
from lsac.reports.paper import SEEDS
from lsac.reports.paper.evidence import entries
from lsac.reports.plus.strength import ENTRIES
from lsac.reports.study import Study
from lsac.training.run import SUFFIX, Run, newest_weights

STUDIES = {"paper": (entries(SEEDS), "runs/paper"), "plus": (ENTRIES, "runs/reports/rlcard")}


def ship_run(run: Run) -> None:
    """Weights that have learned from records are never shipped: their owners restrict their use."""
    path = newest_weights(run)
    assert path, f"{run.path} holds no weights"
    recipe = weights.load(path).recipe
    assert not (recipe.records or recipe.basics.start), f"{path} may have learned from records"
    with replacing(PRETRAINED / recipe.basics.rules / f"{recipe.basics.name}{SUFFIX}") as partial:
        shutil.copyfile(path, partial)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(prog="python -m lsac.reports.ship", description=__doc__)
    parser.add_argument("what", nargs="+", help="paper, plus, or run folders")
    for what in parser.parse_args().what:
        if what in STUDIES:
            Study(STUDIES[what][0], Path(STUDIES[what][1])).ship()
        else:
            ship_run(Run(Path(what)))
