"""The same as `lsac evaluate`."""

import sys

from lsac.cli import main

if __name__ == "__main__":
    sys.exit(main(["evaluate", *sys.argv[1:]]))
