"""The fans that a goal can have, from the dearest down."""

from envs.rules.scoring import fan_table

# No plan can count on these.
BY_LUCK = "Last Tile Draw", "Last Tile Claim", "Out with Replacement Tile", "Robbing The Kong"
FAN_NAMES = tuple(name for name in fan_table.FAN_NAMES if name not in BY_LUCK)
