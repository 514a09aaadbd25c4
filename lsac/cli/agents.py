"""List what can be trained or played, and where its weights are."""

from lsac.cli import flags
from lsac.cli.flags import Parser, show


def add_flags(parser: Parser) -> None:
    flags.add_rules(parser)
    flags.add_json(parser)


def run(rules: str, as_json: bool) -> None:
    from lsac.roster.catalogue import list_agents

    show(list_agents(rules), as_json)
