"""For maintainers: copies a finished study's logs and first weights into lsac/pretrained/."""

import argparse
from pathlib import Path

from lsac.reports.paper import SEEDS
from lsac.reports.paper.evidence import entries
from lsac.reports.plus.strength import ENTRIES
from lsac.reports.study import Study

STUDIES = {"paper": entries(SEEDS), "plus": ENTRIES}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(prog="python -m lsac.reports.ship", description=__doc__)
    parser.add_argument("study", choices=STUDIES)
    parser.add_argument("--runs", type=Path, help="default: runs/STUDY")
    options = parser.parse_args()
    Study(STUDIES[options.study], options.runs or Path("runs", options.study)).ship()
