"""One function for each command. Its parameters are the command's flags."""

import json
import sys
from pathlib import Path
from typing import Any

from envs.errors import LsacError
from lsac import api
from lsac.cli.arguments import build_parser

PAPER_FLAGS = ("retrain", "latex", "out", "runs", "seeds", "scale")


def _show(result: Any, as_json: bool) -> None:
    print(json.dumps(result.to_dict(), allow_nan=False) if as_json else result)


def train(assignments: list[str], **options: Any) -> None:
    from lsac.recipe import read_assignments
    from lsac.training.summary import summarise

    print(summarise(api.train(settings=read_assignments(assignments), **options)))


def _given(options: dict[str, Any]) -> dict[str, Any]:
    """Those of `evaluate`'s options that the user changed."""
    defaults = vars(build_parser().parse_args(["evaluate", "--paper"]))
    return {name: value for name, value in options.items() if value != defaults[name]}


def evaluate(paper: str | None, as_json: bool, quiet: bool, **options: Any) -> None:
    for_paper = _given({name: options.pop(name) for name in PAPER_FLAGS})
    if paper is None:
        for name in for_paper:
            raise LsacError(f"--{name} goes with --paper, not with --vs.")
        _show(api.evaluate(quiet=quiet, **options), as_json)
        return
    for name, _ in _given(options).items() - {("device", "cpu")}:
        flag = name.replace("_", "-")
        raise LsacError(
            f"--paper follows the paper's protocol on the CPU, so it takes no --{flag}."
        )
    from lsac.reports.paper import write_paper

    _show(write_paper(paper, quiet=quiet, **for_paper), as_json)


def league(out: Path | None, as_json: bool, **options: Any) -> None:
    from lsac.reports.league import league_parts

    result = api.league(**options)
    _show(result, as_json)
    folder = out or Path("runs/league")
    files = [
        path for name, part in league_parts(result).items() for path in part.write(folder, name)
    ]
    if not options["quiet"]:
        print(f"Wrote {', '.join(map(str, files))}", file=sys.stderr)


def agents(rules: str, as_json: bool) -> None:
    from lsac.catalogue import list_agents

    _show(list_agents(rules), as_json)


def bench(as_json: bool, **options: Any) -> None:
    from lsac.bench import run_benchmarks

    _show(run_benchmarks(**options), as_json)
