"""For maintainers: copies the weights and logs of finished runs into lsac/pretrained/."""

import argparse
import shutil
from pathlib import Path

from lsac.reviewing.reviewer import MEASURED
from lsac.roster.loading import PRETRAINED
from lsac.runs import weights
from lsac.runs.folder import METRICS_FILE, SUFFIX, Run, newest_weights
from lsac.studies.context import log_of
from lsac.studies.manifest import write_json
from lsac.studies.paper.runs import entries
from lsac.studies.plus.strength import ENTRIES
from lsac.studies.review.measured import measured
from lsac.studies.seeds import Study
from lsac.system.files import replacing

STUDIES = {"paper": (entries(), "runs/paper"), "plus": (ENTRIES, "runs/reports/rlcard")}


def ship_run(run: Run) -> None:
    """Weights that have learned from records are never shipped: their owners restrict their use."""
    path = newest_weights(run)
    assert path, f"{run.path} holds no weights"
    recipe = weights.load(path).recipe
    assert not (recipe.records or recipe.basics.start), f"{path} may have learned from records"
    folder, name = PRETRAINED / recipe.basics.rules, recipe.basics.name
    copies = {folder / f"{name}{SUFFIX}": path, log_of(name, folder.name): run.path / METRICS_FILE}
    for target, source in copies.items():
        with replacing(target) as partial:
            shutil.copyfile(source, partial)


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m lsac.studies.ship", description=__doc__)
    parser.add_argument("what", nargs="+", help="paper, plus, reviewers, or run folders")
    for what in parser.parse_args().what:
        if what == "reviewers":
            write_json(MEASURED, measured(Path("results")))
        elif what in STUDIES:
            Study(STUDIES[what][0], Path(STUDIES[what][1])).ship()
        else:
            ship_run(Run(Path(what)))


if __name__ == "__main__":
    main()
