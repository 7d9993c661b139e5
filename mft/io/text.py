"""Bytes to text, in whatever encoding a program saved them."""

import codecs
import re

from mft.errors import InputError
from mft.io.files import File
from mft.io.findings import Findings, quoted

# UTF-32 comes first, as its little-endian mark starts with that of UTF-16.
MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
CONTROL_CHARACTERS = re.compile(r"[\x00-\x08\x0e-\x19]")
SAMPLE_BYTES = 4_096


def decode(file: File, findings: Findings, encoding: str | None = None) -> str:
    """The text of a file, with plain line feeds."""
    encoding = _marked_encoding(file.data) or encoding or _wide_encoding(file.data)
    try:
        text = file.data.decode(encoding or "utf-8")
    except UnicodeError:
        if encoding:
            raise InputError(
                f"{file.name}: it is cut short, or is not {encoding} text. Save it as UTF-8, or set encoding."
            ) from None
        text = file.data.decode("cp1252", errors="replace")
        if word := re.search(r"[^\W\d]{0,12}[^\x00-\x7f][^\s,;\"]{0,12}", text):
            findings.text_doubts.append(
                f"{file.name}: it is not UTF-8, so it was read as Windows-1252. Numbers are not affected. "
                f"If {quoted(word[0])} looks wrong, set encoding, or save the file as UTF-8."
            )
    # Old programs end a file with Ctrl-Z, or pad it. Files joined end to end keep their byte-order marks.
    text = text.rstrip("\x00\x1a").replace("\ufeff", "").replace("\u200b", "")
    if len(CONTROL_CHARACTERS.findall(text, 0, SAMPLE_BYTES)) > min(len(text), SAMPLE_BYTES) / 30:
        raise InputError(f"{file.name}: this is not text, nor a known format. Export it as CSV or GeoJSON.")
    return text.replace("\0", " ").replace("\r\n", "\n").replace("\r", "\n")


def _marked_encoding(data: bytes) -> str | None:
    return next((name for mark, name in MARKS.items() if data.startswith(mark)), None)


def _wide_encoding(data: bytes) -> str | None:
    """Digits and commas in UTF-16 have a zero for every other byte."""
    sample = data[:SAMPLE_BYTES]
    even, odd = (sample[start::2].count(0) / max(len(sample) / 2, 1) for start in (0, 1))
    if max(even, odd) > 0.5 and min(even, odd) < 0.1:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None
