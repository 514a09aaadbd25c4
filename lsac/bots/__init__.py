"""Agents that play over stdin and stdout."""

import contextlib
import gc
import io
import sys
from collections.abc import Iterator

from envs.errors import LsacError, require_whole, unknown
from envs.records.formats import following
from envs.records.record import RecordError
from envs.rules import PROTOCOLS
from envs.text import unicode_form
from envs.tiles import SEATS
from lsac.bots.botzone import BotzoneBot
from lsac.bots.mjai import MjaiBot
from lsac.play.rollout import repeatable_arithmetic
from lsac.roster.loading import load_agents
from lsac.system.limits import LONGEST_MESSAGE


def _lines() -> Iterator[str]:
    stream = sys.stdin
    if isinstance(stream, io.TextIOWrapper) and isinstance(stream.buffer, io.BufferedReader):
        stream.reconfigure(encoding=unicode_form(stream.buffer.peek(4)), errors="replace")
    while line := stream.readline(LONGEST_MESSAGE):
        if len(line) == LONGEST_MESSAGE:
            raise RecordError(f"it is longer than {LONGEST_MESSAGE:,} characters")
        if line.strip():
            yield line.strip()


def serve_bot(
    agent: str, protocol: str, seat: int | None, keep_running: bool, device: str, trust_code: bool
) -> None:
    """Answer each message on stdin, until it closes."""
    protocol = protocol.lower()
    if protocol not in PROTOCOLS:
        raise unknown("protocol", protocol, PROTOCOLS)
    if seat is not None:
        require_whole("--seat", seat, 0, SEATS - 1)
    if keep_running if protocol == "mjai" else seat is not None:
        raise LsacError("--seat goes with --protocol mjai, and --keep-running with botzone.")
    replies, number = sys.stdout, 1
    with contextlib.redirect_stdout(sys.stderr):  # a user's agent may print
        rules = PROTOCOLS[protocol].name
        player = load_agents([agent], rules, device, trust_code=trust_code)[0].agent
        bot = MjaiBot(player, seat) if protocol == "mjai" else BotzoneBot(player, keep_running)
        with repeatable_arithmetic():
            bot.rehearse()
        gc.freeze()  # else the collector now and then walks over all that has been imported
        with repeatable_arithmetic(), following(lambda: f"message {number}"):
            for reply in bot.replies(_lines()):
                print(reply, file=replies, flush=True)
                number += 1
