"""`python -m lsac` is `lsac`."""

import sys

from lsac.cli import main

if __name__ == "__main__":
    sys.exit(main())
