"""The review as one HTML file, made of the same scripts and styles as the page's Review tab."""

import base64
import hashlib
import json
import re
from pathlib import Path

from lsac.output.scene import Json

STATIC = Path(__file__).with_name("static")
# Each comes after its imports.
MODULES = ("dom", "tiles", "table", "ending", "decision", "summary", "moves", "report")
STYLES = ("page", "table", "report")
START = """
const review = JSON.parse(byId("data").textContent);
document.title = `${review.player}: a review by lsac`;
showReview(byId("review"), review, byId("data").dataset.key);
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
<script id="data" type="application/json" data-key="{key}">{data}</script>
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
        [(STATIC / f"{name}.{suffix}").read_text(encoding="utf-8") for name in names]
        for names, suffix in ((MODULES, "js"), (STYLES, "css"))
    )
    script, style = "".join(map(_in_its_own_scope, modules)) + START, "".join(styles)
    data = json.dumps(review, separators=(",", ":"), allow_nan=False).replace("<", r"\u003c")
    return PAGE.format(
        script=script,
        script_hash=_digest(script),
        style=style,
        style_hash=_digest(style),
        data=data,
        key=_digest(data),
    )
