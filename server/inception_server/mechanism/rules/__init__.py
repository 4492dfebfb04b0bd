"""The rules. Each is one module behind `interface.Rule`, and one entry in `RULES`."""

from inception_server.mechanism.rules import paper, tight, vote
from inception_server.mechanism.rules.interface import Rule
from inception_shared.errors import BadInput

RULES: dict[str, Rule] = {rule.name: rule for rule in (vote.RULE, tight.RULE, paper.RULE)}

# What commands and the API use when no rule is named. Scripts rely on it, so it never changes.
DEFAULT = tight.RULE

# What the console, the playground and the demo start with.
RECOMMENDED = vote.RULE


def find(name: str) -> Rule:
    if name not in RULES:
        *others, last = RULES
        raise BadInput(f"There is no rule {name!r}. Choose {', '.join(others)} or {last}.")
    return RULES[name]
