"""What earlier releases stored, in today's terms. No other module knows of them."""

from lsac.runs.recipe import Recipe


def games_before(recipe: Recipe, stage: str) -> int:
    """The games behind a stage's first weights, for a file that did not count them.

    The recipe tells those of the run's own earlier stages. Those of a `start` are not known, nor
    how many records were read.
    """
    if stage not in recipe.stages or getattr(recipe.stage_settings[stage], "from_scratch", False):
        return 0
    earlier = (recipe.stage_settings[name] for name in recipe.stages[: recipe.stages.index(stage)])
    return sum(settings.games for settings in earlier if not settings.needs_records)
