from lsac.adapters.gym import MahjongVectorEnv as MahjongVectorEnvV1  # noqa: F401
