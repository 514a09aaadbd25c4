"""The commands' flags. This imports nothing heavy, so that `--help` answers at once."""

import argparse
import re
from pathlib import Path
from typing import Any, NoReturn

from envs.errors import LsacError
from lsac import __version__

AGENT_HELP = (
    "An AGENT is a name (see `lsac agents`), a run folder, a checkpoint, a profile, "
    "file.py:Class, "
    'or under riichi an outside program: "mjai:COMMAND". '
    "A learner's name means your own run if there is one, else the shipped weights; "
    "pretrained:NAME forces the shipped ones."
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


def build_parser() -> Parser:
    """The parser of all commands."""
    parser = Parser(prog="lsac", description="Train and compare Mahjong agents on a laptop.")
    parser.add_argument("--version", action="version", version=f"lsac {__version__}")
    commands = parser.add_subparsers(dest="command", required=True)
    for name, summary, add_flags in (
        ("train", "train a learner", _train),
        (
            "evaluate",
            "play a match, compare with records, or reproduce the paper's tables and figures",
            _evaluate,
        ),
        ("league", "play all pairings of several agents and rate them", _league),
        ("agents", "list what can be trained or played, and where its weights are", _agents),
        ("bench", "measure speed and memory, beside stock RLCard", _bench),
        ("records", "check game records, or convert them", _records),
        ("bot", "play over stdin and stdout, for an mjai server or for Botzone", _bot),
        ("explain", "show a player's style or a hand's goals, under the mcr rules", _explain),
        ("serve", "open a local page to play, replay and review games", _serve),
    ):
        add_flags(
            commands.add_parser(
                name, help=summary, description=f"{summary[0].upper()}{summary[1:]}."
            )
        )
    return parser


def _where(parser: Parser) -> None:
    parser.add_argument(
        "--engine", type=word, default="fast", help="fast (default), or rlcard for RLCard itself"
    )
    _networks(parser)
    _workers(parser)


def _networks(parser: Parser) -> None:
    parser.add_argument(
        "--device", type=word, default="auto", help="auto (default), cpu, cuda, cuda:N or mps"
    )
    parser.add_argument(
        "--trust-code",
        action="store_true",
        help="run the code and the commands that somebody else's weights or run folder name",
    )


def _workers(parser: Parser) -> None:
    parser.add_argument(
        "--workers", type=whole, metavar="N", help="spread the games over N processes"
    )
    parser.add_argument(
        "--ray", metavar="ADDRESS", help="or over a Ray cluster: HOST:PORT, or auto"
    )
    parser.add_argument("--quiet", action="store_true", help="show no progress")


def _json(parser: Parser) -> None:
    parser.add_argument("--json", dest="as_json", action="store_true", help="print one JSON object")


def _rules(parser: Parser, default: str | None = "rlcard") -> None:
    parser.add_argument(
        "--rules",
        type=word,
        default=default,
        help="rlcard (default), standard, popular, mcr or riichi",
    )


def _matches(parser: Parser, rules: str | None = "rlcard") -> None:
    parser.epilog = AGENT_HELP
    _rules(parser, rules)
    parser.add_argument(
        "--games", type=whole, metavar="N", help="games in a match (default: 2000; riichi: 400)"
    )
    parser.add_argument("--seed", type=whole, default=0, metavar="S", help="chooses the test deals")
    parser.add_argument(
        "--allow-pickle",
        action="store_true",
        help="load agents saved by RLCard. They are pickles, which can run any code",
    )
    _where(parser)
    _json(parser)


def _train(parser: Parser) -> None:
    add = parser.add_argument
    add("--agent", metavar="NAME", help="a shipped recipe: see `lsac agents` (default: lsac)")
    add(
        "--stage",
        type=word,
        metavar="NAME",
        help="guided, imitate, selfplay, oracle or distil (default: the recipe's)",
    )
    _rules(parser, default=None)
    add("--games", type=whole, metavar="N", help="games in all, shared out as in the recipe")
    add("--seed", type=whole, metavar="S", help="default: the recipe's, which is 0")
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
        help="games to imitate: files, folders or zip archives",
    )
    add("--resume", action="store_true", help="go on from the newest checkpoint")
    add("--overwrite", action="store_true", help="discard the stage, and those after it, first")
    add("--from-scratch", action="store_true", help="start self-play without a guided stage")
    add("--tensorboard", action="store_true", help="also log to RUN/tensorboard")
    _where(parser)


def _evaluate(parser: Parser) -> None:
    add = parser.add_argument
    add("--agent", default="lsac", metavar="AGENT", help="default: lsac")
    what = parser.add_mutually_exclusive_group(required=True)
    what.add_argument("--vs", metavar="AGENT", help="the opponent")
    what.add_argument(
        "--records",
        nargs="+",
        type=Path,
        metavar="PATH",
        help="measure agreement with recorded play",
    )
    what.add_argument(
        "--paper",
        nargs="?",
        const="all",
        metavar="NAME",
        help="write the paper's tables and figures, or one such as table7",
    )
    add("--decided", type=whole, metavar="N", help="play until N games have a winner")
    add("--max-games", type=whole, metavar="N", help="with --decided: give up after N games")
    add(
        "--seating",
        type=word,
        default="staggered",
        help="staggered (1-3 against 2-4, default) or solo",
    )
    add("--save-games", type=Path, metavar="DIR", help="with --vs: write each game as a record")
    add("--player", metavar="NAME", help="with --records: only this player's decisions")
    add(
        "--held-out",
        action="store_true",
        help="with --records: only the tenth that `train` never learns from",
    )
    _matches(parser, rules=None)
    paper = parser.add_argument_group("with --paper").add_argument
    paper("--retrain", action="store_true", help="train everything first; run again to continue")
    paper("--latex", action="store_true", help="also write each table as LaTeX")
    paper("--out", type=Path, metavar="DIR", help="default: results")
    paper("--runs", type=Path, metavar="DIR", help="where --retrain trains (default: runs/paper)")
    paper(
        "--seeds", type=whole, metavar="N", help="with --retrain: seeds of each agent (default: 3)"
    )
    paper(
        "--scale", type=float, metavar="X", help="shrink every budget by this factor, for a trial"
    )


def _league(parser: Parser) -> None:
    parser.add_argument("agents", nargs="+", metavar="AGENT", help="two or more")
    parser.add_argument(
        "--out",
        type=Path,
        metavar="DIR",
        help="where the tables and the picture go (default: runs/league)",
    )
    _matches(parser)


def _agents(parser: Parser) -> None:
    _rules(parser)
    _json(parser)


def _bench(parser: Parser) -> None:
    parser.add_argument(
        "--scale", type=float, default=1.0, metavar="X", help="multiplies each workload"
    )
    parser.add_argument(
        "--full", action="store_true", help="train lsac for all its 40,000 games, not a sample"
    )
    parser.add_argument(
        "--only",
        type=word,
        nargs="+",
        default=[],
        metavar="PART",
        help="training, moves, engine, rules, workers, search, goals or growth",
    )
    parser.add_argument(
        "--device",
        type=word,
        default="cpu",
        help="time training on this device, beside the CPU: cuda, cuda:N or mps",
    )
    _json(parser)


def _records(parser: Parser) -> None:
    tasks = parser.add_subparsers(dest="task", required=True)
    check = tasks.add_parser("check", help="replay records through the engine")
    convert = tasks.add_parser("convert", help="write Riichi records in another format")
    convert.add_argument(
        "--to", type=word, required=True, metavar="FORMAT", help="mjai, tenhou-json or tenhou-xml"
    )
    convert.add_argument(
        "--out", required=True, type=Path, metavar="DIR", help="a file for each game"
    )
    for task in (check, convert):
        task.add_argument(
            "paths", nargs="+", type=Path, metavar="PATH", help="files, folders or zip archives"
        )
        _workers(task)
        _json(task)


def _bot(parser: Parser) -> None:
    add = parser.add_argument
    parser.epilog = AGENT_HELP
    add("--agent", default="lsac-plus", metavar="AGENT", help="default: lsac-plus")
    add("--protocol", required=True, help="mjai, for riichi, or botzone, for mcr")
    add("--seat", type=whole, metavar="N", help="mjai: 0 to 3, if the server does not say")
    add("--keep-running", action="store_true", help="botzone: ask to stay alive after each reply")
    _networks(parser)


def _explain(parser: Parser) -> None:
    tasks = parser.add_subparsers(dest="task", required=True)
    profile = tasks.add_parser("profile", help="fit Mxplainer to a player", epilog=AGENT_HELP)
    add, who = profile.add_argument, profile.add_mutually_exclusive_group().add_argument
    who("--agent", metavar="AGENT", help="default: lsac-plus")
    who("--records", nargs="+", type=Path, metavar="PATH", help="or the players of these games")
    add("--player", metavar="NAME", help="with --records: only this player's decisions")
    add("--games", type=whole, metavar="N", help="to play or to read (default: 200)")
    add("--seed", type=whole, default=0, metavar="S", help="chooses the deals")
    add("--out", type=Path, metavar="FILE", help="default: runs/profiles/NAME.json, and .png")
    _networks(profile)
    _workers(profile)
    compare = tasks.add_parser("compare", help="set two profiles side by side")
    for name in ("first", "second"):
        compare.add_argument(name, help="a profile's file, or mxplainer")
    compare.add_argument("--chart", type=Path, metavar="FILE", help="also draw them")
    hand = tasks.add_parser("hand", help="list a hand's goals, and say what to throw")
    add = hand.add_argument
    add("tiles", nargs="+", metavar="TILES", help="such as 123m456p78s11557z9p")
    add("--melds", nargs="+", default=[], metavar="MELD", help="such as 123m 555p '(7777z)'")
    add("--seen", default="", metavar="TILES", help="the other tiles that lie face up")
    add("--seat", default="east", metavar="WIND", help="east (default), south, west or north")
    add("--wind", default="east", metavar="WIND", help="of the round")
    add("--goals", type=whole, default=12, metavar="N", help="how many to print (default: 12)")
    add("--profile", default="mxplainer", metavar="FILE", help="whose style weighs them")
    for task in (profile, compare, hand):
        _json(task)


def _serve(parser: Parser) -> None:
    add = parser.add_argument
    parser.epilog = AGENT_HELP
    add("--port", type=whole, default=8000, metavar="P", help="default: 8000; 0 for any free one")
    add("--runs", type=Path, default=Path("runs"), metavar="DIR", help="default: runs")
    add("--agents", nargs="+", default=[], metavar="AGENT", help="offer these too")
    add("--no-browser", action="store_true", help="only print the address")
    _networks(parser)
