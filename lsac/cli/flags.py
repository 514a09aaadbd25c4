"""The flags that several commands share, and how a result is printed."""

import argparse
import json
import re
from collections.abc import Callable
from typing import Any, NoReturn

from envs.errors import LsacError

AGENT_HELP = (
    "An AGENT is a name (see `lsac agents`), a run folder, a checkpoint, a profile, "
    "file.py:Class, "
    'or an outside program: "mjai:COMMAND", "mjai-batch:COMMAND" or "mjai-quiet:COMMAND" under '
    'riichi and sanma, and "botzone:COMMAND" under mcr. '
    "A learner's name means your own run if there is one, else the shipped weights; "
    "pretrained:NAME forces the shipped ones, and pretrained:best is the strongest of those."
)


class Parser(argparse.ArgumentParser):
    """Reports a mistake in one line. Abbreviations are off: a later flag would break them."""

    def __init__(self, **options: Any) -> None:
        super().__init__(allow_abbrev=False, **options)

    def error(self, message: str) -> NoReturn:
        raise LsacError(f"{message}. See `{self.prog} --help`.")


def whole(text: str) -> int:
    """A whole number, which may be written 40000, 40_000 or 40,000."""
    if not re.fullmatch(r"[+-]?(\d+|\d{1,3}([,_]\d{3})+)", text.strip()):
        raise argparse.ArgumentTypeError(f"expected a whole number such as 2000, not '{text}'")
    return int(text.replace(",", ""))


def word(text: str) -> str:
    """One of some fixed words, in any letter case."""
    return text.strip().lower()


def add_engine(parser: Parser) -> None:
    parser.add_argument(
        "--engine", type=word, default="fast", help="fast (default), or rlcard for RLCard itself"
    )
    add_device(parser)
    add_workers(parser)


def add_device(parser: Parser) -> None:
    parser.add_argument(
        "--device", type=word, default="auto", help="auto (default), cpu, cuda, cuda:N or mps"
    )
    parser.add_argument(
        "--trust-code",
        action="store_true",
        help="run the code and the commands that somebody else's weights or run folder name",
    )


def add_workers(parser: Parser) -> None:
    parser.add_argument(
        "--workers", type=whole, metavar="N", help="spread the games over N processes"
    )
    parser.add_argument(
        "--ray", metavar="ADDRESS", help="or over a Ray cluster: HOST:PORT, or auto"
    )
    parser.add_argument("--quiet", action="store_true", help="show no progress")


def add_overwrite(add: Callable[..., Any]) -> None:
    add(
        "--overwrite",
        action="store_true",
        help="replace files that lsac did not write for this, or that hold a bigger result",
    )


def add_json(parser: Parser) -> None:
    parser.add_argument("--json", dest="as_json", action="store_true", help="print one JSON object")


def add_rules(parser: Parser, default: str | None = "rlcard") -> None:
    parser.add_argument(
        "--rules",
        type=word,
        default=default,
        help="rlcard (default), standard, popular, mcr, riichi or sanma",
    )


class _Assignments(argparse.Action):
    """Gathers KEY=VALUE words into a dictionary, from one use of a flag or from several."""

    def __call__(self, parser: Any, namespace: Any, values: Any, flag: Any = None) -> None:
        found = dict(getattr(namespace, self.dest) or {})
        for assignment in values:
            key, equals, value = (part.strip() for part in assignment.partition("="))
            if not (key and equals):
                parser.error(
                    f"{flag} takes KEY=VALUE, such as length=east, not '{assignment}'. Agents and "
                    f"files go before {flag}"
                )
            found[key.lower()] = value
        setattr(namespace, self.dest, found)


def add_table(parser: Parser) -> None:
    parser.add_argument(
        "--table",
        nargs="+",
        action=_Assignments,
        metavar="KEY=VALUE",
        help="a Riichi table's rules, such as length=east, placement=90,45,0,-135, "
        "bankruptcy=false or preset=tenhou|mahjong-soul|m-league",
    )


def add_deals(parser: Parser) -> None:
    parser.epilog = AGENT_HELP
    parser.add_argument(
        "--games",
        type=whole,
        metavar="N",
        help="games in a match (default: 2000; riichi: 400; sanma: 600)",
    )
    parser.add_argument("--seed", type=whole, default=0, metavar="S", help="chooses the test deals")
    add_table(parser)


def add_match(parser: Parser, rules: str | None = "rlcard") -> None:
    add_rules(parser, rules)
    add_deals(parser)
    parser.add_argument(
        "--allow-pickle",
        action="store_true",
        help="load agents saved by RLCard. They are pickles, which can run any code",
    )
    add_engine(parser)
    add_json(parser)


def show(result: Any, as_json: bool) -> None:
    """Print a result as text, or as one JSON object."""
    print(json.dumps(result.to_dict(), allow_nan=False) if as_json else result)
