"""From the bytes of a text file to its characters."""

import codecs
import re
from contextlib import suppress
from itertools import pairwise

from bayeslink.errors import InputError

BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
REMEDY = "Save the file as UTF-8, or name its encoding with --encoding (reading.encoding)."
FOREIGN_WORD = re.compile(r"[\w\x80-\U0010ffff]*[^\x00-\x7f][\w\x80-\U0010ffff]*")
# The code pages to offer, each with the letters that are common in its languages.
CODE_PAGES = {
    "cp1251": "а-яёіїє",
    "cp1250": "áäąăâčćďéěęíîłľňńóöőôřšśşťţúůüűýžźżđ",
    "cp949": "가-힣",
    "gbk": "一-龥",
    "cp932": "ぁ-ヺ一-龥ー",
    "big5": "一-龥",
    "cp1254": "çğıöşü",
    "cp1253": "ά-ώ",
    "cp1256": "ء-ي",
    "cp1255": "א-ת",
    "cp1257": "ąāčęėēģįīķļņšųūžõäöü",
    "mac_roman": "ß-ÿ",
    "cp850": "ß-ÿ",
    "cp866": "а-яё",
    "koi8_r": "а-яё",
    "euc_jp": "ぁ-ヺ一-龥ー",
    "cp874": "ก-๎",
}
READINGS_SHOWN = 6


def decode(content: bytes, name: str, encoding: str | None, notes: list[str]) -> str:
    encoding = encoding or _marked_encoding(content)
    try:
        text = content.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        if encoding or _partly_utf8(content):
            kind = encoding or "UTF-8, as other lines are"
            raise InputError(
                f"{name}, line {line}: the text is not in the encoding {kind}. {REMEDY}"
            ) from None
        text = _decode_code_page(content, name, line, notes)
    text = text.replace("\ufeff", "").rstrip("\x1a\x00")
    if "\x00" in text:
        line = text.count("\n", 0, text.index("\x00")) + 1
        raise InputError(
            f"{name}, line {line}: there is a zero byte, so this is not text, Excel, JSON or Parquet, or it is "
            f"damaged, or its encoding is unusual. {REMEDY}"
        )
    return text


def _partly_utf8(content: bytes) -> bool:
    """Whether many of the lines that are not ASCII are UTF-8. In Chinese or Korean code pages, a few are by chance."""
    odd = [line for line in content.split(b"\n") if not line.isascii()]
    valid = sum("\ufffd" not in line.decode(errors="replace") for line in odd)
    return valid > len(odd) / 4 or (valid > 0 and not re.search(rb"[\x80-\xff]{4}", content))


def _marked_encoding(content: bytes) -> str | None:
    for mark, encoding in BYTE_ORDER_MARKS.items():
        if content.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows as a zero in every other byte.
    head = content[:400]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 8 and min(even, odd) <= len(head) / 40:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _decode_code_page(content: bytes, name: str, line: int, notes: list[str]) -> str:
    """Take Windows' Western code page where it gives sensible words. No file says which one it uses."""
    text = content.decode("cp1252", errors="replace")
    words = FOREIGN_WORD.findall(text[: 2**20]) or FOREIGN_WORD.findall(text)
    if "\ufffd" in text or sum(map(_looks_western, words)) < 0.9 * len(words):
        raise InputError(
            f"{name}, line {line}: the encoding is neither UTF-8 nor Windows-1252. {REMEDY}"
            + _readings(content, line)
        )
    notes.append(
        f"{name} is not UTF-8 and was read as Windows-1252; if {words[0]!r} looks wrong, set --encoding."
    )
    return text


def _readings(content: bytes, line: int) -> str:
    """The first odd line under the likeliest code pages. No detector is sure, but a reader of the language is."""
    lines = content[: 2**20].split(b"\n")
    odd = b"\n".join([row for row in lines[:-1] or lines if not row.isascii()][:200]) or content
    shown, scores = content.split(b"\n", line)[line - 1].strip(), {}
    for encoding, letters in CODE_PAGES.items():
        with suppress(UnicodeDecodeError):
            scores[encoding] = _naturalness(odd.decode(encoding), letters)
    readings: dict[str, str] = {}
    for encoding in sorted(scores, key=lambda encoding: -scores[encoding]):
        text = shown.decode(encoding, errors="replace")
        start = max(next((k for k, character in enumerate(text) if not character.isascii()), 0) - 20, 0)
        readings.setdefault(
            "".join(c if c.isprintable() else " " for c in text[start : start + 70]), encoding
        )
    listed = [f"\n  --encoding {encoding:10} {text}" for text, encoding in readings.items()][:READINGS_SHOWN]
    return " That line would read:" + "".join(listed) if listed else ""


def _naturalness(text: str, letters: str) -> float:
    """The share of characters beyond ASCII that are common letters, less that of words in odd case or script."""
    foreign, words = re.findall(r"[^\x00-\x7f]", text), FOREIGN_WORD.findall(text)
    common = len(re.findall(f"[{letters}]", "".join(foreign).lower())) / max(len(foreign), 1)
    latin = max(letters) < "\u0370"
    odd = sum(
        any(a.islower() and b.isupper() for a, b in pairwise(word))
        or bool(re.search(r"[^\x00-\x7f]{4}" if latin else "[A-Za-z]", word))
        for word in words
    )
    return common - odd / max(len(words), 1)


def _looks_western(word: str) -> bool:
    if re.search(r"[^\W\d][^\w\s’‘´–—­][^\W\d]|[^\x00-\x7f]{4}|^[ƒˆ‡†‰‹›„‚]|[ƒˆ‡†‰‹›‚¡¢¤]$", word):
        return False
    return not any(a.islower() and b.isupper() and not b.isascii() for a, b in pairwise(word))
