"""The one error that users are meant to see."""

import difflib
from collections.abc import Iterable, Sequence


class InputError(ValueError):
    """A fault in a file, a setting or an argument. The message names the cause and the remedy."""


def listed(names: Sequence[str], last: str = "and") -> str:
    """As in "a, b and c"."""
    return f" {last} ".join(filter(None, [", ".join(names[:-1]), names[-1]]))


def suggest(name: str, choices: Iterable[str]) -> str:
    """A sentence that offers the closest of `choices`, or else lists them."""
    choices = list(choices)
    if close := difflib.get_close_matches(name, choices, n=1):
        return f"Did you mean {close[0]!r}?"
    return "Choose from: " + ", ".join(choices[:40]) + "."
