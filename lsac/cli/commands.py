"""One function for each command. Its parameters are the command's flags."""

import json
import sys
from pathlib import Path
from typing import Any

from envs.errors import LsacError
from lsac import api
from lsac.cli.arguments import build_parser
from lsac.workers import worker_pool

PAPER_FLAGS = {"retrain", "latex", "out", "runs", "seeds", "scale"}
RECORDS_FLAGS = {"agent", "rules", "player", "held_out", "device", "allow_pickle", "trust_code"}


def _show(result: Any, as_json: bool) -> None:
    print(json.dumps(result.to_dict(), allow_nan=False) if as_json else result)


def train(assignments: list[str], **options: Any) -> None:
    from lsac.recipe_files import read_assignments
    from lsac.training.summary import summarise

    print(summarise(api.train(settings=read_assignments(assignments), **options)))


def _given(options: dict[str, Any]) -> dict[str, Any]:
    """Those of `evaluate`'s options that the user changed."""
    defaults = vars(build_parser().parse_args(["evaluate", "--paper"]))
    return {name: value for name, value in options.items() if value != defaults[name]}


def _refuse_others(given: dict[str, Any], mode: str, allowed: set[str]) -> None:
    for name in sorted(given.keys() - allowed):
        raise LsacError(f"--{name.replace('_', '-')} does not go with --{mode}.")


def evaluate(
    paper: str | None, records: list[Path] | None, as_json: bool, quiet: bool, **options: Any
) -> None:
    given = _given(options)
    if paper is not None:
        from lsac.reports.paper import write_paper

        for name, value in (("device", "cpu"), ("rules", "rlcard")):  # as in the paper's protocol
            given = {key: one for key, one in given.items() if (key, one) != (name, value)}
        _refuse_others(given, "paper", PAPER_FLAGS)
        result: Any = write_paper(paper, quiet=quiet, **given)
    elif records is not None:
        from lsac.records.agreement import measure_agreement

        _refuse_others(given, "records", RECORDS_FLAGS | {"workers", "ray"})
        with worker_pool(options["workers"], options["ray"]) as pool:
            result = measure_agreement(
                records, workers=pool, quiet=quiet, **{k: options[k] for k in RECORDS_FLAGS}
            )
    else:
        _refuse_others(given, "vs", options.keys() - PAPER_FLAGS - {"player", "held_out"})
        result = api.evaluate(quiet=quiet, **given)
    _show(result, as_json)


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


def records(task: str, as_json: bool, workers: int | None, ray: str | None, **options: Any) -> None:
    from lsac.records import checking

    with worker_pool(workers, ray) as pool:
        _show(getattr(checking, task)(workers=pool, **options), as_json)


def bot(**options: Any) -> None:
    from lsac.bots import serve_bot

    serve_bot(**options)


def explain(task: str, as_json: bool, **options: Any) -> None:
    from lsac.explain import commands

    _show(getattr(commands, task)(**options), as_json)


def serve(**options: Any) -> None:
    from lsac.web import serve

    serve(**options)
