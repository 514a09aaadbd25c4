"""The earlier spelling of `lsac reproduce GROUP/PAGE`: `python -m lsac.reports.GROUP PAGE`."""

import sys

from lsac.cli import main
from lsac.studies import STUDIES


def alias(group: str) -> None:
    """Run `lsac reproduce`, with the group's name put before the page's."""
    pages = {name.partition("/")[2]: name for name in STUDIES if name.startswith(f"{group}/")}
    sys.exit(main(["reproduce", *(pages.get(word, word) for word in sys.argv[1:])]))
