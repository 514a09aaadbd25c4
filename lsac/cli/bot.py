"""Play over stdin and stdout, for an mjai server or for Botzone."""

from typing import Any

from lsac.cli import flags
from lsac.cli.flags import AGENT_HELP, Parser, whole


def add_flags(parser: Parser) -> None:
    add = parser.add_argument
    parser.epilog = AGENT_HELP
    add("--agent", default="lsac-plus", metavar="AGENT", help="default: lsac-plus")
    add("--protocol", required=True, help="mjai, for riichi, or botzone, for mcr")
    add("--seat", type=whole, metavar="N", help="mjai: 0 to 3, if the server does not say")
    add("--keep-running", action="store_true", help="botzone: ask to stay alive after each reply")
    flags.add_device(parser)


def run(**options: Any) -> None:
    from lsac.bots import serve_bot

    serve_bot(**options)
