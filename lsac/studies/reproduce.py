"""Runs studies, and writes what they give: a page with its tables and manifest, or a text file."""

import pkgutil
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

from envs.errors import LsacError, unknown
from lsac.output.style import write_parts
from lsac.studies import STUDIES
from lsac.studies.context import Parts, Setup, check_scale
from lsac.studies.manifest import manifest, write_json
from lsac.system.files import write_text
from lsac.system.outputs import Output


def reproduce(words: Sequence[str], setup: Setup) -> Iterator[Path]:
    """Run studies, and give each one's file to start reading at. Refusals come before any work."""
    for study in [_prepared(name, setup) for name in _chosen(words, setup)]:
        # A bad folder should not wait for the training.
        setup.out.mkdir(parents=True, exist_ok=True)
        yield study()


def _chosen(words: Sequence[str], setup: Setup) -> list[str]:
    """The studies that some names stand for. A name may be a whole group's, such as `riichi`."""
    check_scale(setup.scale)
    names = []
    for word in words:
        if not (found := [name for name in STUDIES if word in (name, name.partition("/")[0])]):
            raise unknown("study", word, STUDIES)
        names += found
    for name in names:
        if STUDIES[name].needs_records and not setup.data:
            raise LsacError(f"{name} needs game records. Add --data DIR: see docs/reproducing.md.")
    return list(dict.fromkeys(names))


def _prepared(name: str, setup: Setup) -> Callable[[], Path]:
    function = pkgutil.resolve_name(f"lsac.studies.{STUDIES[name].function}")
    if name.startswith("paper"):
        paper = function(setup)
        return lambda: next(path for path in paper.write().files if path.suffix == ".md")
    stem, is_a_page = setup.out / name, "/" in name
    paths = [stem.with_suffix(".txt")]
    if is_a_page:  # its tables and pictures have a folder to themselves
        paths = [stem.with_suffix(".md"), stem.with_suffix(".json")]
        paths += sorted([*stem.glob("*.csv"), *stem.glob("*.png")])
    output = Output(f"the study {name}", paths, setup.overwrite, {"scale": setup.scale})
    write = _write_page if is_a_page else _write_text

    def run() -> Path:
        result = function(setup)
        return output.write(lambda: write(name, result, setup))[0]

    return run


def _write_text(name: str, text: str, setup: Setup) -> list[Path]:
    write_text(path := setup.out / f"{name}.txt", f"{text}\n")
    return [path]


def _write_page(name: str, parts: Parts, setup: Setup) -> list[Path]:
    page, made = setup.out / f"{name}.md", manifest(setup.command(name))
    if setup.trial:
        parts = {key: part.with_footer(setup.trial) for key, part in parts.items()}
    files = write_parts(parts, setup.out / name)
    write_json(page.with_suffix(".json"), made)
    head = (
        f"# {name.replace('/', ': ')}\n\nWritten by `{made['command']}` on {made['hardware']} "
        f"([manifest]({page.stem}.json)). Do not edit it by hand.\n"
    )
    sections = [part.section(f"{page.stem}/{key}", level=2) for key, part in parts.items()]
    write_text(page, "\n".join([head, *sections]))
    return [page, page.with_suffix(".json"), *files]
