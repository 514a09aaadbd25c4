"""How strong `lsac-plus` gets: with its whole budget, and within a minute."""

import tempfile
from pathlib import Path
from typing import Any

from agents.registry import PLAYERS, find_class
from lsac.arena.league import play_league
from lsac.arena.league_report import league_parts
from lsac.arena.match import MatchSettings
from lsac.output.table import Share, Table
from lsac.roster.loading import load_agent, shipped_weights
from lsac.studies.bench.workloads import command
from lsac.studies.context import Entry, Parts, Setup, scaled, shipped
from lsac.studies.seeds import Study, logged, on_both_engines

NAME = "lsac-plus"
ENTRIES = {NAME: Entry(NAME, 3)}
OPPONENTS = ("guide", "efficiency")
SCORE_GAMES = 30_000
SPRINT_GAMES = 12_000
LEAGUE_GAMES = 2000


def strength(setup: Setup) -> Parts:
    """Train what is missing. Gives each seed's scores, and its matches on both engines."""
    study = Study(ENTRIES, setup.runs / "rlcard", setup.scale)
    terms = MatchSettings(games=scaled(SCORE_GAMES, study.scale))
    study.train(terms, OPPONENTS, quiet=False)
    rows, engines = [], []
    for seed, (log, metrics) in enumerate(zip(study.logs(NAME), study.metrics(NAME), strict=True)):
        row: dict[str, Any] = {"seed": seed, "training games": int(metrics["games"].max())}
        row["minutes on one core"] = metrics["seconds"].max() / 60
        for opponent in OPPONENTS:
            row[f"against {opponent}"] = logged(log, opponent)
            row[f"draws, {opponent}"] = Share(log["scores"][opponent]["draw_rate"])
            both = on_both_engines(study.run(NAME, seed), opponent, study.scale)
            engines.append({"seed": seed, "against": opponent} | both)
        rows.append(row)
    note = f"Share of decided games with its 95% interval: {terms.limit:,} games on the test deals."
    again = "The first deals of those matches, played again with `--engine rlcard`."
    twin = Table("The twin and RLCard itself", engines, again)
    return {"strength": Table("Strength", rows, note), "engines": twin}


def sprint(setup: Setup) -> Parts:
    """Short runs by the command line, timed from outside. Keep other work off."""
    games, rows = scaled(SPRINT_GAMES, setup.scale), []
    for seed in range(ENTRIES[NAME].seeds):
        with tempfile.TemporaryDirectory() as folder:
            line = f"train --agent {NAME} --games {games} --seed {seed} --device cpu"
            seconds = command(*line.split(), "--run", folder)
            tally = setup.match(Path(folder), "efficiency", MatchSettings(games=10_000)).tally
        rows.append({"seed": seed, "seconds": round(seconds), "against efficiency": tally.share})
    note = (
        f"`lsac train --agent {NAME} --games {games}` on all cores, from the interpreter's start "
        f"to its exit, with the compiled code cached. Then {tally.games:,} games on the test "
        "deals."
    )
    return {"sprint": Table("The first minute", rows, note)}


def league(setup: Setup) -> Parts:
    """All the agents that ship for these rules."""
    names = [name for name in PLAYERS if not find_class("agent", name, PLAYERS).only_rules]
    agents = [load_agent(name) for name in (*names, *map(shipped, shipped_weights("rlcard")))]
    terms = MatchSettings(games=scaled(LEAGUE_GAMES, setup.scale))
    return league_parts(play_league(agents, terms, False, setup.workers))
