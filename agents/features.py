"""From features as a user names them to their encoder."""

import inspect
from typing import Any

from agents.registry import find_class, made_from, names_a_file
from envs.errors import LsacError, require_whole, unknown
from envs.features import ENCODERS, Encoder, encoder_of
from envs.features.own import Features
from envs.rules import check_rules

FeaturesLike = str | Features | type[Features] | Encoder


def load_encoder(spec: FeaturesLike, rules: str) -> Encoder:
    """For a name, `file.py:Class`, or an `lsac.Features` or its class."""
    check_rules(rules)
    if isinstance(spec, Encoder):
        if spec.rules != rules:
            raise LsacError(f"these features were loaded for {spec.rules}, not for {rules}.")
        return spec
    if isinstance(spec, str) and not names_a_file(spec):
        if (name := spec.strip().lower()) not in ENCODERS:
            raise unknown("features", spec, [*ENCODERS, "file.py:Class"])
        return ENCODERS[name](rules)
    found: Any = find_class("features", spec, {}) if isinstance(spec, str) else spec
    label = spec if isinstance(spec, str) else getattr(spec, "__name__", repr(spec))
    is_a_class = isinstance(found, type) and issubclass(found, Features)
    given = (
        {"rules": rules} if is_a_class and "rules" in inspect.signature(found).parameters else {}
    )
    features = made_from(found, Features, label, **given)
    require_whole(f"{type(features).__name__}.version", features.version, 0)
    return encoder_of(features, rules)
