"""Runs studies, and writes what they give: a page with its tables and manifest, or a text file."""

import pkgutil
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from pathlib import Path

from envs.errors import LsacError, unknown
from lsac.output.style import write_parts
from lsac.studies import Listing, listing_of, listings
from lsac.studies.context import Parts, Setup, check_scale
from lsac.studies.manifest import manifest, write_json
from lsac.studies.plans import running
from lsac.system.files import write_text
from lsac.system.outputs import Output


def reproduce(words: Sequence[str], setup: Setup) -> Iterator[Path]:
    """Run studies, and give each one's file to start reading at. Refusals come before any work."""
    for study in [_prepared(*chosen, setup) for chosen in _chosen(words, setup).items()]:
        # A bad folder should not wait for the training.
        setup.out.mkdir(parents=True, exist_ok=True)
        yield study()


def _chosen(words: Sequence[str], setup: Setup) -> dict[str, Listing]:
    """The studies that some words stand for: a name, a group such as `riichi`, or a plan's file."""
    check_scale(setup.scale)
    known, chosen = listings(), {}
    for word in words:
        if word.endswith(".toml"):
            chosen[word] = listing_of(Path(word))
        elif found := [name for name in known if word.lower() in (name, name.partition("/")[0])]:
            chosen |= {name: known[name] for name in found}
        else:
            raise unknown("study", word, known)
    for word, listing in chosen.items():
        if listing.needs_records and not setup.data:
            raise LsacError(f"{word} needs game records. Add --data DIR: see docs/reproducing.md.")
    return chosen


def _prepared(word: str, listing: Listing, setup: Setup) -> Callable[[], Path]:
    name = Path(word).stem if word.endswith(".toml") else word
    if isinstance(listing.source, Path):
        work, is_a_page = running.prepared(listing.source, setup), True
    else:
        function = pkgutil.resolve_name(f"lsac.studies.{listing.source}")
        if name.startswith("paper"):
            paper = function(setup)
            return lambda: next(path for path in paper.write().files if path.suffix == ".md")
        work, is_a_page = partial(function, setup), "/" in name
    if is_a_page:  # its tables and pictures have a folder to themselves
        paths = [setup.out / f"{name}.md", setup.out / f"{name}.json"]
        paths += sorted([*(setup.out / name).glob("*.csv"), *(setup.out / name).glob("*.png")])
        write = partial(_write_page, command=setup.command(word, listing.needs_records))
    else:
        paths, write = [setup.out / f"{name}.txt"], partial(_write_text)
    output = Output(f"the study {word}", paths, setup.overwrite, {"scale": setup.scale})

    def run() -> Path:
        result = work()
        return output.write(lambda: write(name, result, setup))[0]

    return run


def _write_text(name: str, text: str, setup: Setup) -> list[Path]:
    write_text(path := setup.out / f"{name}.txt", f"{text}\n")
    return [path]


def _write_page(name: str, parts: Parts, setup: Setup, command: str) -> list[Path]:
    page, made = setup.out / f"{name}.md", manifest(command)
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
