"""Our version of Figures 7 to 16, and the learning curves and spreads that the paper lacks."""

import numpy as np

from lsac.output.curves import band
from lsac.output.style import GREY, Picture, as_percent, colour, line_style, new_figure
from lsac.studies.paper.claims import common_level
from lsac.studies.paper.evidence import DECIDED, PAPER, PAPERS_MARKS, SEATS, Evidence
from lsac.studies.paper.runs import ABLATIONS, SEVEN

SCORE_OF_A_WIN = 2  # for a side of two seats: 3 - 1 when it wins, -1 - 1 when it loses


def losses(number: int, network: str, evidence: Evidence) -> Picture:
    figure, row = new_figure(2, width=9, sharey=True)
    replay = ABLATIONS["literal"][0]
    for axes, letter, name in zip(row, "ab", (replay.with_it, replay.without), strict=True):
        runs = evidence.study.metrics(name)
        for stage in ("guided", "selfplay"):
            parts = [run[run["stage"] == stage] for run in runs]
            band(axes, parts, "updates", f"{network}_loss", name, marker="")
            middle = (parts[0]["updates"].min() + parts[0]["updates"].max()) / 2
            axes.text(
                middle,
                0.97,
                stage,
                ha="center",
                va="top",
                color=GREY,
                transform=axes.get_xaxis_transform(),
            )
        axes.axvline(parts[0]["updates"].min(), color=GREY, linestyle="--", linewidth=0.8)
        axes.set(title=f"({letter}) {name}", xlabel="Updates of the actor")
        axes.margins(y=0.15)
    row[0].set_ylabel(f"The {network}'s loss")
    ranges = {name: "{} to {}".format(*ends) for name, ends in PAPER["loss_range"][network].items()}
    kind = "cross-entropy and then equation 7" if network == "actor" else "equation 8"
    note = (
        f"These are runs of `literal`, whose loss is the paper's: {kind}. Each point is a mean of "
        "many updates, and the band is the seeds' range. In the paper, the loss settles at "
        f"{ranges['lsac']} with replay, and swings from {ranges['rl-lstm']} without."
    )
    return Picture(figure, f"Figure {number}: the {network}'s loss, with and without replay", note)


def win_rounds(number: int, rival: str, evidence: Evidence) -> Picture:
    figure, (counts, shares) = new_figure(2, width=9)
    marks = np.arange(evidence.step, evidence.decided + 1, evidence.step)
    for name, dashes in (("lsac", "-"), (rival, "--")):
        tallies = [
            evidence.protocol(name, "random").tally.first_decided(int(mark)) for mark in marks
        ]
        style = line_style(name) | {"linestyle": dashes, "label": name}
        counts.plot(marks, [tally.wins / len(SEATS) for tally in tallies], **style)
        theirs = np.mean([PAPER["against_random"][name][seats] for seats in SEATS], axis=0)
        counts.plot(
            PAPERS_MARKS,
            theirs * PAPERS_MARKS,
            **style | {"linestyle": ":", "label": f"{name}, paper", "fillstyle": "none"},
        )
        shares.plot(
            marks, [np.nan if t.win_share is None else t.win_share for t in tallies], **style
        )
        low, high = zip(*(tally.ci95 for tally in tallies), strict=True)
        shares.fill_between(marks, low, high, color=colour(name), alpha=0.18, linewidth=0)
    counts.set(
        title="(a) Games won", xlabel="Decided games", ylabel="Games won, mean of the seatings"
    )
    shares.set(
        title="(b) Ours, with 95% intervals",
        xlabel="Decided games",
        ylabel="Share of decided games",
    )
    counts.legend(frameon=False)
    shares.legend(frameon=False, loc="lower right")
    as_percent(shares.yaxis, decimals=1)
    note = "The first seed's weights. The paper's lines are worked out from its table."
    return Picture(
        figure, f"Figure {number}: games won by lsac and {rival}, each against random", note
    )


def figure12(evidence: Evidence) -> Picture:
    figure, (bars, curves) = new_figure(2, width=9, width_ratios=(1, 2))
    for place, name in enumerate(("lsac", "rl-zero")):
        minutes = evidence.study.cpu_minutes(name)
        bars.bar(name, np.mean(minutes), color=colour(name), width=0.6)
        bars.plot([place] * len(minutes), minutes, "k_", markersize=14)
        band(curves, evidence.study.metrics(name), "cpu_minutes", "win_share", name)
    curves.axhline(
        common_level(evidence), color=GREY, linestyle=":", label="the level that is timed"
    )
    bars.set(title="(a) The whole budget", xlabel="Agent", ylabel="CPU minutes")
    curves.set(
        title="(b) Strength against time",
        xlabel="CPU minutes",
        ylabel="Share of decided games against guide",
    )
    curves.legend(frameon=False, loc="lower right")
    as_percent(curves.yaxis)
    note = (
        "Marks and bands are the seeds. The paper trains until convergence, which took {lsac} "
        "hours for lsac and {rl-zero} for rl-zero. Ours get a fixed number of games, so (b) is "
        "the comparison."
    ).format_map(PAPER["training_hours"])
    return Picture(figure, "Figure 12: training time of lsac and rl-zero", note)


def figure13(evidence: Evidence) -> Picture:
    figure, (blocks, each) = new_figure(2, width=9)
    for name in ("lsac", "rl-zero"):
        seconds, microseconds = evidence.decision_times[name]
        games = evidence.step * np.arange(1, len(seconds) + 1)
        blocks.plot(games, 1000 * seconds, label=name, **line_style(name))
        each.plot(games, microseconds, label=name, **line_style(name))
    blocks.set(title=f"(a) For {evidence.step} games", ylabel="Time spent deciding, milliseconds")
    each.set(title="(b) For one decision", ylabel="Time spent deciding, microseconds")
    for axes in (blocks, each):
        axes.set(xlabel="Games against random", ylim=(0, 1.2 * axes.get_ylim()[1]))
        axes.legend(frameon=False, loc="lower right")
    note = (
        "The paper has {lsac} minutes for lsac and {rl-zero} for rl-zero, for 100 games. The two "
        "recipes have the same network, so a decision is the same work: only the number of "
        "decisions in a game can differ."
    ).format_map(PAPER["decision_minutes"])
    return Picture(figure, "Figure 13: decision time of lsac and rl-zero", note)


def scores(number: int, rival: str, evidence: Evidence) -> Picture:
    figure, row = new_figure(2, width=9, sharey=True)
    played, total, theirs = evidence.protocol("lsac", rival), 0, PAPER["final_score"][rival]
    for index, axes in enumerate(row):
        steps = SCORE_OF_A_WIN * np.where(played.wins(index), 1, -1)
        games, total = np.arange(1, len(steps) + 1), total + int(steps.sum())
        ends = SCORE_OF_A_WIN * (2 * np.array(played.tally.rotation(index).ci95) - 1)
        for name, sign, dashes in (("lsac", 1, "-"), (rival, -1, "--")):
            axes.plot(games, sign * steps.cumsum(), dashes, color=colour(name), label=name)
            edges = np.outer(sign * ends, games)
            axes.fill_between(games, *edges, color=colour(name), alpha=0.2, linewidth=0)
        axes.plot(DECIDED, theirs / len(SEATS), "k*", markersize=9, label="lsac in the paper, mean")
        axes.set(title=f"({'ab'[index]}) lsac in seats {SEATS[index]}", xlabel="Decided games")
    row[0].set_ylabel("Cumulative score of two seats")
    row[0].legend(frameon=False)
    note = (
        f"Over both seatings, lsac ends at {total:+,} after {evidence.decided:,} decided games in "
        f"each; in the paper, at {theirs:+,} after {DECIDED:,}. "
        "A band is the 95% interval of the score for each game, times the games."
    )
    return Picture(figure, f"Figure {number}: cumulative score of lsac against {rival}", note)


def learning(evidence: Evidence) -> Picture:
    figure, (axes,) = new_figure(width=8, height=4.2)
    for name in (*SEVEN, "literal"):
        band(axes, evidence.study.metrics(name), "games", "win_share", name)
    axes.axhline(0.5, color=GREY, linestyle=":")
    axes.set(xlabel="Training games", ylabel="Share of decided games against guide")
    figure.legend(frameon=False, loc="outside right center")
    as_percent(axes.yaxis)
    return Picture(
        figure, "Learning curves", "Mean and range over the seeds, on the selection deals."
    )


def spread(evidence: Evidence) -> Picture:
    names = list(evidence.study.entries)
    figure, row = new_figure(2, width=9, height=1.2 + len(names) / 4, sharey=True, sharex=True)
    for axes, opponent in zip(row, ("guide", "efficiency"), strict=True):
        for place, name in enumerate(names):
            logs = [log for log in evidence.study.logs(name) if opponent in log["scores"]]
            for seed, log in enumerate(logs):
                score, height = log["scores"][opponent], place + 0.22 * (seed - (len(logs) - 1) / 2)
                axes.plot(score["ci95"], [height] * 2, color=colour(name))
                axes.plot(score["win_share"] or 0, height, **line_style(name))
        axes.axvline(0.5, color=GREY, linestyle=":")
        axes.set(xlabel=f"Share of decided games against {opponent}")
        as_percent(axes.xaxis)
    row[0].set_yticks(range(len(names)), names)
    row[0].set(ylabel="Agent", ylim=(len(names) - 0.5, -0.5))
    note = "One mark for each seed, with its 95% interval, on the test deals."
    return Picture(figure, "The seeds' spread", note)
