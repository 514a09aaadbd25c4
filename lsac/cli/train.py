"""Train a learner."""

import shlex
from pathlib import Path
from typing import Any

from lsac import api
from lsac.cli import flags
from lsac.cli.flags import Parser, whole, word


def add_flags(parser: Parser) -> None:
    add = parser.add_argument
    add("--agent", metavar="NAME", help="a shipped recipe: see `lsac agents` (default: lsac)")
    add(
        "--stage",
        type=word,
        metavar="NAME",
        help="guided, imitate, selfplay, oracle or distil (default: the recipe's)",
    )
    flags.add_rules(parser, default=None)
    add("--games", type=whole, metavar="N", help="games in all, shared out as in the recipe")
    add("--seed", type=whole, metavar="S", help="default: the recipe's, which is 0")
    add(
        "--seeds",
        type=whole,
        nargs="+",
        metavar="S",
        help="train these side by side, into RUN/seed-S (default RUN: runs/RULES/AGENT-seeds)",
    )
    add("--run", type=Path, metavar="DIR", help="default: runs/RULES/AGENT")
    add("--recipe", type=Path, metavar="FILE", help="a TOML recipe of your own")
    add(
        "--set",
        dest="assignments",
        nargs="+",
        action="extend",
        default=[],
        metavar="KEY=VALUE",
        help="change settings, such as selfplay.batch=512",
    )
    add(
        "--records",
        nargs="+",
        type=Path,
        default=[],
        metavar="PATH",
        help="games to imitate: files, folders, archives or databases",
    )
    add("--resume", action="store_true", help="go on from the newest checkpoint")
    add("--overwrite", action="store_true", help="train the stage again; later ones are set aside")
    add("--from-scratch", action="store_true", help="start self-play without a guided stage")
    add("--tensorboard", action="store_true", help="also log to RUN/tensorboard")
    flags.add_engine(parser)


def run(assignments: list[str], **options: Any) -> None:
    from lsac.runs.recipe_files import read_assignments
    from lsac.training.summary import summarise

    trained = api.train(settings=read_assignments(assignments), **options)
    if options["seeds"] is None:
        print(summarise(trained))
        return
    print(*map(summarise, trained), sep="\n\n")
    print(f"\nMeasure them with: lsac compare {shlex.quote(str(trained[0].path.parent))}")
