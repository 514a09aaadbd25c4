"""What `lsac train` prints when it is done."""

import tomllib

from lsac.output.table import format_share
from lsac.runs.folder import RECIPE_FILE, Run
from lsac.system.files import read_text


def summarise(run: Run) -> str:
    """A line for each stage in the run, and where the files are."""
    recipe = tomllib.loads(read_text(run.path / RECIPE_FILE))
    lines = []
    for stage, rows in run.metrics().groupby("stage", sort=False):
        last, measured, plan = rows.iloc[-1], rows.dropna(subset="win_share"), recipe[str(stage)]
        speed = last.games / last.seconds
        line = f"{stage}: {last.games:,} games in {last.seconds:.0f} s ({speed:,.0f} games/s)"
        if len(measured):
            kept = (
                measured.loc[measured.get("mean_score", measured.win_share).idxmax()]
                if plan["keep_best"]
                else last
            )
            share = format_share(kept.win_share, (kept.ci_low, kept.ci_high))
            share += f", mean score {kept.mean_score:+,.2f}," if "mean_score" in kept else ""
            line += f"; {share} against {plan['measure_against']} on the selection deals"
        lines.append(
            line
            + (
                f"; top-1 {last.top1:.1%} on the validation games"
                if last.get("top1", 0) > 0
                else ""
            )
        )
    return "\n".join([*lines, f"Weights, metrics.csv and curves.png are in {run.path}"])
