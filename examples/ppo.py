"""An algorithm of your own: PPO in one file, in the manner of CleanRL. It needs only our vector
environment, and learns from the game's reward alone.

    python ppo.py
    python ppo.py --rules standard --seed 1
    lsac league ppo.py:Trained lsac guide
"""

import argparse
import time
from dataclasses import asdict, dataclass

import gymnasium
import numpy as np
import torch
from torch import Tensor, nn
from torch.distributions import Categorical

import lsac

FEATURES = "lookahead-by-action"  # a row for each action: see docs/features.md
WEIGHTS = "ppo.pt"


@dataclass
class Args:
    rules: str = "rlcard"
    opponents: str = "guide"
    seed: int = 0
    total_steps: int = 2_000_000  # the learner's decisions, at all tables together
    num_envs: int = 1024  # tables
    num_steps: int = 32  # decisions at each table between updates
    learning_rate: float = 3e-3  # it falls to zero
    gamma: float = 1.0  # the discount
    gae_lambda: float = 0.9
    num_minibatches: int = 16
    update_epochs: int = 2
    clip_coef: float = 0.2
    ent_coef: float = 0.005  # the weight of the entropy bonus
    vf_coef: float = 0.5  # the weight of the value loss
    max_grad_norm: float = 0.5
    league_games: int = 2000  # in each pairing at the end


class Network(nn.Module):
    """Scores each legal action from its own row, and values the position from their mean."""

    mean: Tensor
    spread: Tensor

    def __init__(self, columns: int, hidden: int = 32) -> None:
        super().__init__()
        self.register_buffer("mean", torch.zeros(columns))
        self.register_buffer("spread", torch.ones(columns))
        self.actor = nn.Sequential(nn.Linear(columns, hidden), nn.ReLU(), nn.Linear(hidden, 1))
        self.critic = nn.Sequential(nn.Linear(columns, 64), nn.ReLU(), nn.Linear(64, 1))

    def forward(self, observations: Tensor, masks: Tensor) -> tuple[Categorical, Tensor]:
        """observations: (n, actions, columns). masks: (n, actions) bool."""
        tables, actions = masks.nonzero(as_tuple=True)
        rows = (observations[tables, actions] - self.mean) / self.spread
        logits = torch.full(masks.shape, -1e9).index_put((tables, actions), self.actor(rows)[:, 0])
        sums = torch.zeros(len(masks), rows.shape[1]).index_add(0, tables, rows)
        values = self.critic(sums / masks.sum(dim=1, keepdim=True))[:, 0]
        return Categorical(logits=logits, validate_args=False), values


class Trained(lsac.Agent):
    """The saved network as an agent, for matches and leagues."""

    name = "ppo"

    def __init__(self, path: str = WEIGHTS) -> None:
        saved = torch.load(path)
        self.only_rules = saved["rules"]
        self.features = lsac.load_features(FEATURES, saved["rules"])
        self.network = Network(self.features.shape[1])
        self.network.load_state_dict(saved["weights"])

    @torch.no_grad()
    def act(self, view: lsac.View, memory: np.ndarray) -> np.ndarray:
        observations = torch.from_numpy(self.features.encode(view))
        policy, _ = self.network(observations, torch.from_numpy(view.legal))
        return policy.logits.argmax(dim=1).numpy()


def train(args: Args) -> Network:
    torch.manual_seed(args.seed)
    envs = gymnasium.make_vec(
        "lsac/Mahjong-v1",
        args.num_envs,
        rules=args.rules,
        features=FEATURES,
        opponents=args.opponents,
        autoreset_mode=gymnasium.vector.AutoresetMode.SAME_STEP,
    )
    observation, info = envs.reset(seed=args.seed * args.num_envs)
    network = Network(observation.shape[2])
    optimiser = torch.optim.Adam(network.parameters(), args.learning_rate, eps=1e-5)

    steps = args.num_steps, args.num_envs
    observations = torch.zeros(args.num_steps, *observation.shape, dtype=torch.int8)
    masks = torch.zeros(args.num_steps, *info["action_mask"].shape, dtype=torch.bool)
    actions = torch.zeros(steps, dtype=torch.int64)
    log_probs, values, rewards, dones, advantages = torch.zeros(5, *steps)

    iterations, started = max(1, args.total_steps // actions.numel()), time.perf_counter()
    for iteration in range(iterations):
        optimiser.param_groups[0]["lr"] = args.learning_rate * (1 - iteration / iterations)

        # Play. After an episode's last step, the observation is already that of the next episode.
        with torch.no_grad():
            for step in range(args.num_steps):
                observations[step] = torch.from_numpy(observation)
                masks[step] = torch.from_numpy(info["action_mask"])
                policy, values[step] = network(observations[step], masks[step])
                actions[step] = policy.sample()
                log_probs[step] = policy.log_prob(actions[step])
                observation, reward, done, _, info = envs.step(actions[step].numpy())
                rewards[step], dones[step] = torch.from_numpy(reward), torch.from_numpy(done)
            last_masks = torch.from_numpy(info["action_mask"]).bool()
            _, next_values = network(torch.from_numpy(observation), last_masks)

        # The first rollout only shows how large each column is.
        if iteration == 0:
            rows = observations[masks].float()
            network.mean, network.spread = rows.mean(dim=0), rows.std(dim=0).clamp(min=0.25)
            continue

        # Generalised advantage estimation.
        following = torch.zeros(args.num_envs)
        for step in reversed(range(args.num_steps)):
            discount = args.gamma * (1 - dones[step])
            error = rewards[step] + discount * next_values - values[step]
            advantages[step] = following = error + discount * args.gae_lambda * following
            next_values = values[step]
        returns = advantages + values

        # Learn, with the clipped objective.
        for _ in range(args.update_epochs):
            for places in torch.randperm(actions.numel()).chunk(args.num_minibatches):
                batch = places // args.num_envs, places % args.num_envs
                policy, new_values = network(observations[batch], masks[batch])
                ratio = (policy.log_prob(actions[batch]) - log_probs[batch]).exp()
                clipped = ratio.clamp(1 - args.clip_coef, 1 + args.clip_coef)
                gain = advantages[batch]
                gain = (gain - gain.mean()) / (gain.std() + 1e-8)
                policy_loss = -torch.min(ratio * gain, clipped * gain).mean()
                value_loss = 0.5 * (new_values - returns[batch]).square().mean()
                entropy = policy.entropy().mean()
                loss = policy_loss + args.vf_coef * value_loss - args.ent_coef * entropy
                optimiser.zero_grad()
                loss.backward()
                nn.utils.clip_grad_norm_(network.parameters(), args.max_grad_norm)
                optimiser.step()

        if iteration % 10 == 0 or iteration == iterations - 1:
            print(
                f"{(iteration + 1) * actions.numel():>9,} steps, "
                f"{time.perf_counter() - started:3.0f} s: "
                f"{rewards.sum() / dones.sum().clamp(min=1):+.2f} an episode, entropy {entropy:.2f}"
            )
    return network


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.partition("\n\n")[0])
    for key, default in asdict(Args()).items():
        parser.add_argument(f"--{key.replace('_', '-')}", type=type(default), default=default)
    args = Args(**vars(parser.parse_args()))
    torch.save({"rules": args.rules, "weights": train(args).state_dict()}, WEIGHTS)
    print(lsac.league([Trained(), "guide", "efficiency"], args.rules, games=args.league_games))
