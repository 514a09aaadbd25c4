"""Strength against processor time: our learners from their logs, and RLCard's own DQN loop."""

import time
from functools import partial
from pathlib import Path

import pandas as pd

from agents.rlcard_trained import RLCardTrained
from agents.torch_habits import one_torch_thread
from envs.deals import Stream
from lsac.arena.match import MatchSettings
from lsac.output.curves import band
from lsac.output.style import GREY, Picture, as_percent, new_figure
from lsac.output.table import Share, Table
from lsac.studies.bench.stock import DQNLoop
from lsac.studies.context import Parts, Setup, play, scaled
from lsac.studies.paper.runs import entries
from lsac.studies.plus.strength import ENTRIES, NAME
from lsac.studies.seeds import Study
from lsac.system.files import write_text
from lsac.training.many import run_jobs

STOCK_SECONDS = (2, 5, 15, 30, 60, 120, 180)
LABELS = {
    "lsac-plus": "lsac-plus",
    "lsac": "lsac",
    "dqn": "our DQN",
    "rlcard-dqn": "RLCard's DQN loop",
}


def follow_stock_loop(path: Path, scale: float) -> None:
    """Run RLCard's loop on one thread and log its strength. The clock stops for the matches."""
    loop, rows = DQNLoop(), []
    terms = MatchSettings(games=scaled(2000, scale), stream=Stream.SELECTION)
    games, seconds = 0, 0.0
    with one_torch_thread():
        for mark in STOCK_SECONDS:
            while seconds < mark * scale:
                started = time.process_time()
                loop.play(1)
                games, seconds = games + 1, seconds + time.process_time() - started
            share = play(RLCardTrained(loop.agent), "guide", terms).tally.win_share
            rows.append({"games": games, "cpu_seconds": seconds, "win_share": share})
    write_text(path, pd.DataFrame(rows).to_csv(index=False))


def timeline(setup: Setup) -> Parts:
    """The picture, and where each of its lines ends."""
    ours = {NAME: Study(ENTRIES)} | dict.fromkeys(("lsac", "dqn"), Study(entries()))
    stock, scale = setup.runs / "rlcard" / f"rlcard-dqn-{setup.scale:g}.csv", setup.scale
    if not stock.exists():
        run_jobs({"RLCard's DQN loop": partial(follow_stock_loop, stock, scale)}, quiet=False)
    curves = {name: study.metrics(name) for name, study in ours.items()}
    curves["rlcard-dqn"] = [pd.read_csv(stock)]
    figure, (axes,) = new_figure(width=7.5, height=4.0)
    rows = []
    for name, seeds in curves.items():
        band(axes, seeds, "cpu_seconds", "win_share", name, label=LABELS[name])
        end = pd.concat([seed.tail(1) for seed in seeds])[
            ["games", "cpu_seconds", "win_share"]
        ].mean()
        row = {"agent": LABELS[name], "seeds": len(seeds), "games": round(end["games"])}
        rows.append(
            row
            | {
                "processor seconds": round(end["cpu_seconds"]),
                "against guide": Share(end["win_share"]),
            }
        )
    axes.axhline(0.5, color=GREY, linestyle=":")
    axes.text(0.3, 0.51, "even with the guide", color=GREY, transform=axes.get_yaxis_transform())
    axes.set(xscale="log", xlim=(1, None), ylim=(-0.02, 0.8))
    axes.xaxis.set_major_formatter("{x:g}")
    axes.set(
        xlabel="Processor seconds of training",
        ylabel="Share of decided games against the guide",
    )
    as_percent(axes.yaxis)
    axes.legend(frameon=False, loc="center right", bbox_to_anchor=(1, 0.33))
    note = (
        "Each run had one thread, while other work had the other core. Lines are the mean over "
        "the seeds and bands their range, from the matches on the selection deals during "
        "training. Our clocks include those matches; RLCard's does not. Start-up is left out for "
        "all."
    )
    if len({frozenset(study.made_by(name)) for name, study in ours.items()}) > 1:
        note += (
            " The agents were trained by different versions or on different machines, whose speed "
            "can differ twofold."
        )
    picture = Picture(figure, "Strength against processor time", note)
    return {"timeline": picture, "ends": Table("Where each line ends", rows)}
