"""The evidence for the real rules: how strong the agents are, and how exactly records replay."""

from envs import rlcard_check
from lsac.arena.match import MatchSettings
from lsac.output.table import Share, Table
from lsac.records.checking import check
from lsac.studies.context import Parts, Setup, scaled, score_cell, shipped

GAMES = {"standard": 40_000, "popular": 40_000, "mcr": 12_000}
FOLDERS = (
    *(f"tenhou/{name}" for name in ("houou", "suphx", "luckyj", "rare", "old", "three-player")),
    *("tenhou-json", "mjai", "botzone"),
)


def strength(setup: Setup) -> Parts:
    """The shipped `lsac-plus` against both rule-based players, and those against each other."""
    rows = []
    for rules, games in GAMES.items():
        for name, agent, opponent, share in (
            ("lsac-plus", shipped("lsac-plus"), "efficiency", 1),
            ("lsac-plus", shipped("lsac-plus"), "guide", 2),
            ("guide", "guide", "efficiency", 2),
        ):
            match = setup.match(agent, opponent, MatchSettings(rules, games=games // share))
            row = {"rules": rules, "agent": name, "against": opponent, "games": match.tally.games}
            rows.append(
                row
                | {
                    "mean score": score_cell(match),
                    "share of wins": match.tally.share,
                    "draws": Share(match.tally.draw_rate),
                }
            )
    note = (
        "Staggered seats on the test deals, with 95% intervals. A score is one seat's in one game."
    )
    return {"matches": Table("Matches", rows, note)}


def records(setup: Setup) -> Parts:
    """`lsac records check` on each folder."""
    rows = []
    for name, path in zip(FOLDERS, setup.records(*FOLDERS), strict=True):
        reading = check([path], setup.workers)
        row = {"folder": name, "files": reading.files, "refused": len(reading.refused)}
        rows.append(
            row | {"games": reading.games, "rounds": reading.rounds, "exact": reading.rounds_exact}
        )
    note = "A round is exact if every action is legal and the scores change as in its record."
    return {"replayed": Table("Rounds that replay exactly", rows, note)}


def twin(setup: Setup) -> str:
    """The twin beside RLCard itself."""
    return rlcard_check.summary(rlcard_check.compare(scaled(10_000, setup.scale), seed=0))
