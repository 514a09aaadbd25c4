"""`lsac/Mahjong-v0`, which keeps the options, the observation and the rewards of release 1."""

from collections.abc import Sequence
from typing import Any

from envs.errors import LsacError
from lsac.adapters.gym_v1 import MahjongEnvV1, MahjongVectorEnvV1
from lsac.adapters.tables import OpenTablesV0
from lsac.roster.loading import AgentLike


class MahjongVectorEnv(MahjongVectorEnvV1):
    Tables = OpenTablesV0

    def __init__(
        self,
        num_envs: int = 1,
        rules: str = "rlcard",
        opponents: AgentLike | Sequence[AgentLike] = "guide",
        seat: int | None = 0,
        illegal_action: str = "lose",
        render_mode: str | None = None,
        **options: Any,
    ) -> None:
        for name in sorted(options.keys() & {"features", "episode"}):
            raise LsacError(f'version 0 has no option {name}. Use "lsac/Mahjong-v1".')
        super().__init__(
            num_envs,
            rules,
            features="planes",
            episode="match",
            opponents=opponents,
            seat=seat,
            illegal_action=illegal_action,
            render_mode=render_mode,
            **options,
        )


class MahjongEnv(MahjongEnvV1):
    Batch = MahjongVectorEnv
