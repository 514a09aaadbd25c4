"""Runs studies, and writes what they give: a page with its tables and manifest, or a text file."""

import importlib
from collections.abc import Sequence
from pathlib import Path

from envs.errors import LsacError, unknown
from lsac.studies import STUDIES
from lsac.studies.context import Parts, Setup, check_scale
from lsac.studies.manifest import manifest, write_json
from lsac.system.files import write_text


def chosen(words: Sequence[str], setup: Setup) -> list[str]:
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


def reproduce(name: str, setup: Setup) -> Path:
    """Run one study, and return the file to start reading at."""
    module, function = STUDIES[name].function.split(":")
    setup.out.mkdir(parents=True, exist_ok=True)  # a bad folder should not wait for the training
    result = getattr(importlib.import_module(f"lsac.studies.{module}"), function)(setup)
    if result is None:
        return setup.out / "README.md"
    if isinstance(result, str):
        write_text(setup.out / f"{name}.txt", f"{result}\n")
        return setup.out / f"{name}.txt"
    return _write_page(name, result, setup)


def _write_page(name: str, parts: Parts, setup: Setup) -> Path:
    page, flags = setup.out / f"{name}.md", " --data DIR" * STUDIES[name].needs_records
    flags += f" --scale {setup.scale:g}" * (setup.scale != 1)
    made = manifest(f"lsac reproduce {name}{flags}")
    for part_name, part in parts.items():
        part.write(page.parent, part_name)
    write_json(page.with_suffix(".json"), made)
    head = (
        f"# {name.replace('/', ': ')}\n\nWritten by `{made['command']}` on {made['hardware']} "
        f"([manifest]({page.stem}.json)). Do not edit it by hand.\n"
    )
    sections = [part.section(part_name, level=2) for part_name, part in parts.items()]
    write_text(page, "\n".join([head, *sections]))
    return page
