"""The same as `lsac train`."""

import sys

from lsac.cli import main

if __name__ == "__main__":
    sys.exit(main(["train", *sys.argv[1:]]))
