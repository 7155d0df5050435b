"""What an edit of a cluster says about pairs. Each replaces any earlier answers that it goes against."""

from bayeslink.answers.files import Answer
from bayeslink.columns.guidance import CONFIRMED, FIRM

WHERE = "an edit of a cluster"


def take_out(record: int, members: list[int], labels: list[Answer]) -> list[Answer]:
    """Earlier answers may have held the others together through it, and that still holds."""
    others = [member for member in members if member != record]
    held = [a for a in labels if a.same and record in (a.one, a.two) and a.one != a.two]
    through = [a.one + a.two - record for a in held]
    kind = CONFIRMED if any(a.kind == CONFIRMED for a in held) else FIRM
    apart = [Answer(record, other, False, WHERE, FIRM) for other in dict.fromkeys(others + through)]
    return apart + [Answer(through[0], other, True, WHERE, kind) for other in through[1:]]


def merge(members: list[int], labels: list[Answer], kind: int = FIRM) -> list[Answer]:
    inside = set(members)
    denied = [(a.one, a.two) for a in labels if not a.same and {a.one, a.two} <= inside]
    pairs = [(members[0], other) for other in members[1:] or members]
    return [Answer(one, two, True, WHERE, kind) for one, two in dict.fromkeys(pairs + denied)]


def confirm(members: list[int], labels: list[Answer]) -> list[Answer]:
    return merge(members, labels, CONFIRMED)
