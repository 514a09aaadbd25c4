"""How strong `lsac-plus` gets: with its whole budget, and within a minute."""

import tempfile
from pathlib import Path
from typing import Any

from lsac.arena.match import MatchSettings, play_match
from lsac.arena.statistics import Share
from lsac.bench.workloads import command
from lsac.loading import load_agent
from lsac.reports.study import Entry, Study, logged, on_both_engines, scaled
from lsac.reports.table import Table

NAME = "lsac-plus"
ENTRIES = {NAME: Entry(NAME, 3)}
OPPONENTS = ("guide", "efficiency")
SCORE_GAMES = 30_000
SPRINT_GAMES = 12_000


def strength(study: Study) -> tuple[Table, Table]:
    """Train what is missing. Gives each seed's scores, and its matches on both engines."""
    terms = MatchSettings(games=scaled(SCORE_GAMES, study.scale))
    study.train(terms, OPPONENTS, quiet=False)
    rows, engines = [], []
    for seed, (log, metrics) in enumerate(zip(study.logs(NAME), study.metrics(NAME), strict=True)):
        row: dict[str, Any] = {"seed": seed, "training games": int(metrics["games"].max())}
        row["minutes on one core"] = metrics["seconds"].max() / 60
        for opponent in OPPONENTS:
            row[f"against {opponent}"] = logged(log, opponent)
            row[f"draws, {opponent}"] = Share(log["scores"][opponent]["draw_rate"])
            players = (
                load_agent(spec, device="cpu").agent for spec in (study.run(NAME, seed), opponent)
            )
            both = on_both_engines(next(players), next(players), study.scale)
            engines.append({"seed": seed, "against": opponent} | both)
        rows.append(row)
    note = f"Share of decided games with its 95% interval: {terms.limit:,} games on the test deals."
    again = "The first deals of those matches, played again with `--engine rlcard`."
    return Table("Strength", rows, note), Table("The twin and RLCard itself", engines, again)


def sprint(scale: float) -> Table:
    """Short runs by the command line, timed from outside. Keep other work off."""
    games, terms, rows = scaled(SPRINT_GAMES, scale), MatchSettings(games=scaled(10_000, scale)), []
    for seed in range(ENTRIES[NAME].seeds):
        with tempfile.TemporaryDirectory() as folder:
            line = f"train --agent {NAME} --games {games} --seed {seed} --device cpu"
            seconds = command(*line.split(), "--run", folder)
            players = [
                load_agent(spec, device="cpu").agent for spec in (Path(folder), "efficiency")
            ]
        tally = play_match(players[0], players[1], terms).tally
        rows.append(
            {"seed": seed, "seconds": round(seconds), "against efficiency": Share.of(tally)}
        )
    note = (
        f"`lsac train --agent {NAME} --games {games}` on all cores, from the interpreter's start "
        f"to its exit, with the compiled code cached. Then {terms.limit:,} games on the test "
        "deals."
    )
    return Table("The first minute", rows, note)
