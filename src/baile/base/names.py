"""Comparing names as people type them."""

import re
import unicodedata

_WORD = re.compile(r"[^\W_]+")


def fold(name: str) -> str:
    """Drop case, fadas, apostrophes and punctuation: "Dún Laoghaire-Rathdown" is "dun laoghaire rathdown"."""
    if not name.isascii():
        name = "".join(c for c in unicodedata.normalize("NFKD", name) if not unicodedata.combining(c))
    return " ".join(_WORD.findall(name.casefold().replace("'", "").replace("’", "")))


def printable(text: str) -> str:
    """Put a space for each control character that XML cannot hold."""
    return re.sub(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]", " ", text)
