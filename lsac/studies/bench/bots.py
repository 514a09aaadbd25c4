"""How long our bot takes to reply, as a server would see it: in another process, line by line."""

import sys
import time

import numpy as np

from envs.deals import Stream, deal_seeds
from envs.records.mjai_writing import EventWriter, line_of, start_game
from envs.rules import PROTOCOLS, make_game
from envs.tiles import SEATS
from lsac.play.rollout import Runner
from lsac.roster.loading import BEST, load_agent
from lsac.roster.programs.botzone import BotzoneProgram
from lsac.roster.programs.process import Process
from lsac.studies.bench.timing import Rows
from lsac.studies.context import scaled

GAMES = {"mjai": 4, "botzone": 40}


def _messages(protocol: str, games: int) -> list[str]:
    """What seat 0 is sent in some games of the agent against itself."""
    rules, judge = PROTOCOLS[protocol].name, BotzoneProgram([])
    game, agent = make_game(rules, games), load_agent(BEST, rules).agent
    runner = Runner(game, [agent, judge] if protocol == "botzone" else [agent])
    runner.play(deal_seeds(Stream.SELECTION, 0, 0, games), np.zeros((games, SEATS), np.int8))
    if protocol == "botzone":
        return [f"{line}\n" for told in judge.transcripts.values() for line in told.requests[0]]
    events = []
    for table in range(games):
        events.append(start_game([""] * SEATS) | {"id": 0})
        for played in game.rounds_of(table):
            events += EventWriter(played, 0).news()
    return list(map(line_of, events))


def _seconds(protocol: str, messages: list[str]) -> list[float]:
    """The time of each reply. The first counts from the start of the process."""
    line, seconds = f"-m lsac bot --protocol {protocol} --device cpu", []
    started, process = time.perf_counter(), Process([sys.executable, *line.split()], 0)
    for message in messages:
        process.send(message)
        process.reply(message)
        seconds.append(time.perf_counter() - started)
        started = time.perf_counter()
    process.stop()
    return seconds


def replies(scale: float) -> Rows:
    """A row for each protocol, with the compiled code cached."""
    rows = []
    for protocol, games in GAMES.items():
        messages = _messages(protocol, scaled(games, scale, 1))
        _seconds(protocol, messages[:1])  # a bot's very first start compiles its code
        seconds = _seconds(protocol, messages)
        later = 1000 * np.array(seconds[1:])
        rows.append(
            {"protocol": protocol, "replies": len(seconds), "seconds_to_the_first": seconds[0]}
            | {"then_median_ms": float(np.median(later)), "slowest_ms": float(later.max())}
        )
    return rows
