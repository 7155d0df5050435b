"""The scripts of Chinese, Japanese and Korean, in which a character says about as much as two or three letters."""

import re

WIDE = "[\u3005\u3040-\u30ff\u3400-\u9fff\uac00-\ud7a3\uf900-\ufaff\U00020000-\U0003ffff]"
WIDE_RUN = re.compile(f"{WIDE}+")
# Thai, Lao, Burmese and Khmer put no spaces between words either.
UNSPACED = f"(?:{WIDE}|[\u0e00-\u0eff\u1000-\u109f\u1780-\u17ff])"
OPTIONAL_SPACE = re.compile(f"(?<={UNSPACED}) +(?={UNSPACED})")
AS_HIRAGANA = {code: code - 0x60 for code in range(0x30A1, 0x30F7)}


def width(text: str) -> int:
    """Its length, with a wide character as two."""
    return len(text) + (0 if text.isascii() else sum(map(len, WIDE_RUN.findall(text))))


def fold_wide(text: str) -> str:
    """Without the spaces that these scripts do not need, and with katakana as hiragana."""
    return text if text.isascii() else OPTIONAL_SPACE.sub("", text).translate(AS_HIRAGANA)
