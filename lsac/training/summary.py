"""What `lsac train` prints when it is done."""

import math

from lsac.output.table import format_share
from lsac.runs.folder import Run, stored_recipe


def summarise(run: Run) -> str:
    """A line for each stage in the run, and where the files are."""
    recipe = stored_recipe(run)
    lines = []
    for stage, rows in run.metrics().groupby("stage", sort=False):
        last, plan = rows.iloc[-1], recipe[str(stage)]
        speed = last.games / last.seconds
        line = f"{stage}: {last.games:,} games in {last.seconds:.0f} s ({speed:,.0f} games/s)"
        strength = rows.get("mean_score", rows.win_share).dropna()
        kept = rows.loc[strength.idxmax()] if plan["keep_best"] and len(strength) else last
        # A match in which no game was decided has no share.
        share = None if math.isnan(kept.win_share) else kept.win_share
        line += f"; {format_share(share, (kept.ci_low, kept.ci_high))}"
        line += f", mean score {kept.mean_score:+,.2f}," if "mean_score" in kept else ""
        line += f" against {plan['measure_against']} on the selection deals"
        if last.get("top1", 0) > 0:
            line += f"; top-1 {last.top1:.1%} on the validation games"
        lines.append(line)
    return "\n".join([*lines, f"Weights, metrics.csv and curves.png are in {run.path}"])
