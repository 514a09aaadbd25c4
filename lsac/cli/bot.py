"""Play on a server, or over stdin and stdout in mjai or in Botzone's protocol."""

from pathlib import Path
from typing import Any

from lsac.cli import flags
from lsac.cli.flags import AGENT_HELP, Parser, whole, word


def add_flags(parser: Parser) -> None:
    add = parser.add_argument
    parser.epilog = AGENT_HELP
    add("--agent", default="pretrained:best", metavar="AGENT", help="default: pretrained:best")
    add("--protocol", type=word, help="mjai, for riichi and sanma, or botzone, for mcr")
    add("--rules", type=word, help="riichi, sanma or mcr (default: whichever the server deals)")
    flags.add_table(parser)
    add("--seat", type=whole, metavar="N", help="mjai: 0 to 3, if the server does not say")
    add("--keep-running", action="store_true", help="botzone: ask to stay alive after each reply")
    add(
        "--connect",
        metavar="URL",
        help="play on RiichiLab (wss://HOST/PATH, with the token in LSAC_BOT_TOKEN), or on a "
        "gimite server (mjsonp://HOST:PORT/ROOM)",
    )
    add(
        "--games",
        type=whole,
        metavar="N",
        help="with --connect: stop after N games (default: never on a ladder, and else 1)",
    )
    add("--save-games", type=Path, metavar="DIR", help="with --connect (default: bot-games)")
    flags.add_device(parser)


def run(**options: Any) -> None:
    from lsac.bots import serve_bot

    serve_bot(**options)
