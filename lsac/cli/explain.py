"""Show a player's style or a hand's goals, under the mcr rules."""

from pathlib import Path
from typing import Any

from lsac.cli import flags
from lsac.cli.flags import AGENT_HELP, Parser, show, whole


def add_flags(parser: Parser) -> None:
    tasks = parser.add_subparsers(dest="task", required=True)
    profile = tasks.add_parser("profile", help="fit Mxplainer to a player", epilog=AGENT_HELP)
    add, who = profile.add_argument, profile.add_mutually_exclusive_group().add_argument
    who("--agent", metavar="AGENT", help="default: lsac-plus")
    who("--records", nargs="+", type=Path, metavar="PATH", help="or the players of these games")
    add("--player", metavar="NAME", help="with --records: only this player's decisions")
    add("--games", type=whole, metavar="N", help="to play or to read (default: 200)")
    add("--seed", type=whole, default=0, metavar="S", help="chooses the deals")
    add("--out", type=Path, metavar="FILE", help="default: runs/profiles/NAME.json, and .png")
    flags.add_overwrite(add)
    flags.add_device(profile)
    flags.add_workers(profile)
    compare = tasks.add_parser("compare", help="set two profiles side by side")
    for name in ("first", "second"):
        compare.add_argument(name, help="a profile's file, mxplainer or efficiency")
    compare.add_argument("--chart", type=Path, metavar="FILE", help="also draw them")
    flags.add_overwrite(compare.add_argument)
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
        flags.add_json(task)


def run(task: str, as_json: bool, **options: Any) -> None:
    from lsac.explain import commands

    show(getattr(commands, task)(**options), as_json)
