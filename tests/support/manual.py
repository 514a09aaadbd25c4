"""The pages of the manual, and their sections and tables."""

import re
from pathlib import Path

ROOT = Path(__file__).parents[2]
PAGES = {
    path.name: path.read_text(encoding="utf-8")
    for path in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
}


def prose(page):
    return re.sub(r"```.*?```", "", PAGES[page], flags=re.DOTALL)


def sections(page):
    """Each heading's text, up to the next heading."""
    parts = re.split(r"^#+ (.*)\n", prose(page), flags=re.MULTILINE)
    return dict(zip(parts[1::2], parts[2::2], strict=True))


def rows(text, column):
    """The rows of each table that has such a column: their cells, from that column on."""
    found = []
    for table in re.findall(r"(?:^\|.*\n)+", text, re.MULTILINE):
        header, _, *body = ([c.strip() for c in s.split("|")[1:-1]] for s in table.splitlines())
        if column in header:
            found += [cells[header.index(column) :] for cells in body]
    return found


def code_in(text):
    """What stands between backticks."""
    return re.findall(r"`([^`]+)`", text)
