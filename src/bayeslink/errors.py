"""The one error that users are meant to see."""

import difflib
import re
from collections.abc import Iterable, Sequence


class InputError(ValueError):
    """A fault in a file, a setting or an argument. The message names the cause and the remedy."""

    def __init__(self, message: str) -> None:
        super().__init__(without_password(message, in_prose=True))


def without_password(text: str, in_prose: bool = False) -> str:
    """A URL less its password, which may hold any character unescaped.

    `in_prose`, white space ends a URL, unless it stands where only a password could.
    """
    text = re.sub(r"(\w\w:/{1,2}[^:/@\s]+):(?![\d\s])[^@]*@", r"\1:@", text)
    part = r"\S" if in_prose else "."
    text = re.sub(rf"(?is)\w*(password|pwd)={part}*", "", text)
    return re.sub(rf"(?s)(\w\w:/{{1,2}}[^:/\s]*):{part}*@|(jdbc:oracle:\w+:\w+)/{part}*@", r"\1\2@", text)


def listed(names: Sequence[str], last: str = "and") -> str:
    """As in "a, b and c"."""
    return f" {last} ".join(filter(None, [", ".join(names[:-1]), names[-1]]))


def suggest(name: str, choices: Iterable[str]) -> str:
    """A sentence that offers the closest of `choices`, or else lists them."""
    choices = list(choices)
    if close := difflib.get_close_matches(name, choices, n=1):
        return f"Did you mean {close[0]!r}?"
    return "Choose from: " + ", ".join(choices[:40]) + "."
