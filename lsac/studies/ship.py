"""For maintainers: copies the weights and logs of runs into lsac/pretrained/."""

import argparse
import shutil
from pathlib import Path

from lsac.reviewing.reviewer import MEASURED
from lsac.roster.loading import PRETRAINED
from lsac.runs import weights
from lsac.runs.folder import CHECKPOINTS, METRICS_FILE, SUFFIX, Run, newest_weights
from lsac.studies.context import log_of
from lsac.studies.manifest import write_json
from lsac.studies.paper.runs import entries
from lsac.studies.plus.strength import ENTRIES
from lsac.studies.review.measured import measured
from lsac.studies.seeds import Study
from lsac.system.files import replacing

STUDIES = {"paper": (entries(), "runs/paper"), "plus": (ENTRIES, "runs/reports/rlcard")}


def copies_of(run: Run) -> dict[Path, Path]:
    """Weights that have learned from records are never shipped: their owners restrict their use."""
    path = newest_weights(run)
    assert path, f"{run.path} holds no weights"
    recipe = weights.load(path).recipe
    assert not (recipe.records or recipe.basics.start), f"{path} may have learned from records"
    folder, name = PRETRAINED / recipe.basics.rules, recipe.basics.name
    return {folder / f"{name}{SUFFIX}": path, log_of(name, folder.name): run.path / METRICS_FILE}


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m lsac.studies.ship", description=__doc__)
    parser.add_argument("what", nargs="+", help="paper, plus, reviewers, or run folders")
    parser.add_argument("--overwrite", action="store_true", help="replace what ships now")
    arguments, copies = parser.parse_args(), dict[Path, Path]()
    for what in arguments.what:
        if what in STUDIES:
            copies |= Study(STUDIES[what][0], Path(STUDIES[what][1])).copies_to_ship()
        elif what != "reviewers":
            copies |= copies_of(Run(Path(what)))
    if not arguments.overwrite and (replaced := [str(path) for path in copies if path.exists()]):
        parser.error(f"{', '.join(replaced)} would be replaced. Add --overwrite.")
    for target, source in copies.items():
        if source.parent.name == CHECKPOINTS:  # the end of one leg of a long run
            weights.save(target, weights.load(source).bare())
            continue
        with replacing(target) as partial:
            shutil.copyfile(source, partial)
    if "reviewers" in arguments.what:
        write_json(MEASURED, measured(Path("results")))


if __name__ == "__main__":
    main()
