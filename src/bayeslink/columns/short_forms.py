"""Abbreviations that a column's own values show, as "12 Elm St" beside "12 Elm Street" does."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from heapq import nsmallest
from itertools import permutations

# Values are sorted, and this many in a row are judged, so that a large column still holds the spellings of each.
VALUES_JUDGED = 20_000
# Longer values are passed over, and so are places that many words can fill.
MOST_WORDS, MOST_FILLINGS = 12, 12
# A short form stands for a long one in at least this many places, and in this share of those where it stands for any.
FEWEST_PLACES, CLEAR_SHARE = 4, 0.8
# It makes up this share of all that takes the long one's place. John takes Jonathan's no more often than Mary does.
LEAST_SHARE = 0.07
# It has at most this share of the long one's letters, which has at least this many. Paul is no short form of Paula.
SHORTER, SHORTEST = 0.7, 4


def find_short_forms(values: list[str]) -> dict[str, str]:
    """By word: its one spelling. `values` are distinct, and cleaned."""
    forms: dict[str, str] = {}
    found, replaced = _substitutions(nsmallest(VALUES_JUDGED, values))
    for short, counts in found.items():
        ((long, count),) = counts.most_common(1)
        # "Elem" and "Elementary" are one meaning, and so are "High" and "High School".
        alike = sum(n for other, n in counts.items() if long.startswith(other[:3]))
        if (
            count >= max(FEWEST_PLACES, LEAST_SHARE * replaced[long])
            and alike >= CLEAR_SHARE * counts.total()
        ):
            forms[short] = long
    # Words that get shortened say little, and would weigh more if they were spelt out.
    spelt = {long: short for short, long in sorted(forms.items(), reverse=True) if " " not in long}
    spelt |= {
        short: " ".join(spelt.get(word, word) for word in long.split()) for short, long in forms.items()
    }
    return {word: own for word, own in sorted(spelt.items()) if word != own}


def _substitutions(values: list[str]) -> tuple[dict[str, Counter[str]], Counter[str]]:
    """By short form, how often it takes the place of each long one; and by long one, how often any word does."""
    places = defaultdict(set)
    for value in values:
        for place, filling in _places(value.split()):
            places[place].add(filling)
    found, replaced = defaultdict[str, Counter[str]](Counter), Counter[str]()
    for fillings in (sorted(own) for own in places.values() if len(own) <= MOST_FILLINGS):
        for short, long in permutations(fillings, 2):
            replaced[long] += " " not in short
            if _abbreviates(short, long):
                found[short][long] += 1
    return found, replaced


def _places(words: list[str]) -> Iterator[tuple[tuple[str, str], str]]:
    """Each run of one or two words, with the text on either side."""
    for width in (1, 2) if len(words) <= MOST_WORDS else ():
        for start in range(len(words) - width + 1 if len(words) > width else 0):
            run = words[start : start + width]
            if all(map(str.isalpha, run)):
                yield (" ".join(words[:start]), " ".join(words[start + width :])), " ".join(run)


def _abbreviates(short: str, long: str) -> bool:
    """Its letters come in order in one word, from the first; or they are the initials of two."""
    if " " in long:
        return short == "".join(word[0] for word in long.split())
    if len(long) < SHORTEST or set(long) <= set("ivx"):  # Part I is not part III.
        return False
    letters = iter(long)
    return short[0] == long[0] and len(short) <= SHORTER * len(long) and all(own in letters for own in short)
