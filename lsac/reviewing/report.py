"""The review as one HTML file, made of the same scripts and styles as the page's Review tab."""

import base64
import hashlib
import json
import re
from pathlib import Path

from envs.errors import LsacError
from lsac.reviewing.scene import Json
from lsac.system.files import write_text

STATIC = Path(__file__).with_name("static")
MODULES = ("dom.js", "tiles.js", "table.js", "decision.js", "report.js")  # each after its imports
STYLES = ("page.css", "table.css", "report.css")
SUFFIXES = (".html", ".htm")
START = """
const review = JSON.parse(byId("data").textContent);
document.title = `${review.player}: a review by lsac`;
showReview(byId("review"), review);
"""
PAGE = """<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; base-uri 'none'; \
script-src '{script_hash}'; style-src '{style_hash}'">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>A review by lsac</title>
<style>{style}</style>
</head>
<body class="alone">
<noscript>This review needs JavaScript. `lsac review` without --out prints it as text.</noscript>
<main id="review"></main>
<script id="data" type="application/json">{data}</script>
<script type="module">{script}</script>
</body>
</html>
"""


def _in_its_own_scope(module: str) -> str:
    """A file cannot import from inside itself, so each module hands out its exports by hand."""
    names = ", ".join(re.findall(r"^export (?:const|function) (\w+)", module, re.MULTILINE))
    body = re.sub(r"^import .*\n|^export ", "", module, flags=re.MULTILINE)
    return f"const {{ {names} }} = (() => {{\n{body}\nreturn {{ {names} }};\n}})();\n"


def _digest(text: str) -> str:
    return f"sha256-{base64.b64encode(hashlib.sha256(text.encode()).digest()).decode()}"


def report_of(review: Json) -> str:
    """The text of the file. No name in the data can end its element, since it has no `<`."""
    modules, styles = (
        [(STATIC / name).read_text(encoding="utf-8") for name in names]
        for names in (MODULES, STYLES)
    )
    script, style = "".join(map(_in_its_own_scope, modules)) + START, "".join(styles)
    data = json.dumps(review, separators=(",", ":"), allow_nan=False).replace("<", r"\u003c")
    return PAGE.format(
        script=script,
        script_hash=_digest(script),
        style=style,
        style_hash=_digest(style),
        data=data,
    )


def check_out(path: Path) -> None:
    """Refuse a path at which a report would replace something else."""
    if path.is_dir():
        raise LsacError(f"{path} is a folder. Name a file, such as {path / 'report.html'}.")
    if path.exists() and path.suffix.lower() not in SUFFIXES:
        raise LsacError(f"{path} would be replaced by a web page. Name a file that ends in .html.")


def write_report(review: Json, path: Path) -> Path:
    """Write the file, all or nothing."""
    check_out(path)
    write_text(path, report_of(review))
    return path
