"""From the bytes of a text file to its characters."""

import codecs
import re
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
UTF8_SEQUENCE = re.compile(rb"[\xc2-\xc5][\x80-\xbf]|\xe2\x80[\x80-\xbf]")


def decode(content: bytes, name: str, encoding: str | None, notes: list[str]) -> str:
    encoding = encoding or _marked_encoding(content)
    try:
        text = content.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        if encoding or UTF8_SEQUENCE.search(content):
            kind = encoding or "UTF-8, as other lines are"
            raise InputError(
                f"{name}, line {line}: the text is not in the encoding {kind}. {REMEDY}"
            ) from None
        text = _decode_code_page(content, name, line, notes)
    text = text.replace("\ufeff", "").rstrip("\x1a\x00")
    if "\x00" in text:
        raise InputError(f"{name}: this is not text, Excel or Parquet, or its encoding is unusual. {REMEDY}")
    return text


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
        from charset_normalizer import from_bytes

        guess = from_bytes(content).best()
        hint = f" It may be {guess.encoding}." if guess else ""
        raise InputError(
            f"{name}, line {line}: the encoding is neither UTF-8 nor Windows-1252.{hint} {REMEDY}"
        )
    notes.append(
        f"{name} is not UTF-8 and was read as Windows-1252; if {words[0]!r} looks wrong, set --encoding."
    )
    return text


def _looks_western(word: str) -> bool:
    if re.search(r"[^\W\d][^\w\s’‘´–—­][^\W\d]|[^\x00-\x7f]{4}|^[ƒˆ‡†‰‹›„‚]|[ƒˆ‡†‰‹›‚¡¢¤]$", word):
        return False
    return not any(a.islower() and b.isupper() and not b.isascii() for a, b in pairwise(word))
