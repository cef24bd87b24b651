"""Bytes to text, for tables and YAML alike."""

import codecs
import contextlib
import re

from emm.errors import Fault, InputError
from emm.reading.source import Source

_ENCODING_BY_MARK = {
    codecs.BOM_UTF32_LE: "utf-32",  # first, as it begins with the UTF-16 mark
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_CONTROL_CHARACTER = re.compile(r"[\x00-\x08\x0e-\x1f]")
_OTHER_SCRIPT = re.compile(rb"[\xa1-\xff]{4}")  # Western words never have four accents in a row
_DOS_END_OF_FILE = "\x1a"


def decode(source: Source) -> str:
    """The text of a file, without byte-order marks and with every line ending in a line feed."""
    encoding = _encoding(source.content)
    try:
        text = source.content.decode(encoding)
    except UnicodeDecodeError as error:
        text = _windows_text(source, error)
    text = text.replace("\ufeff", "").removesuffix(_DOS_END_OF_FILE)
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if control := _CONTROL_CHARACTER.search(text):
        cause = f"holds the control character {control[0]!r}, so it is damaged or is not a text file"
        raise InputError(Fault(source.path, cause, text.count("\n", 0, control.start()) + 1))
    return text


def _encoding(content: bytes) -> str:
    for mark, encoding in _ENCODING_BY_MARK.items():
        if content.startswith(mark):
            return encoding
    start = content[:1000]
    if start.count(0) * 4 > len(start):  # every other byte of Latin text in UTF-16 is zero
        return "utf-16-be" if start[::2].count(0) > start[1::2].count(0) else "utf-16-le"
    return "utf-8"


def _windows_text(source: Source, error: UnicodeDecodeError) -> str:
    if error.encoding != "utf-8":
        raise InputError(Fault(source.path, "is damaged or is not a text file; save it as UTF-8"))
    cause = "is not text in UTF-8, UTF-16 or Windows-1252"
    if not source.content.decode("utf-8", "ignore").isascii():
        cause = "mixes UTF-8 with another encoding, or is in one that is not known"
    elif not _OTHER_SCRIPT.search(source.content):
        with contextlib.suppress(UnicodeDecodeError):
            return source.content.decode("cp1252")
    line = len(source.content[: error.start + 1].splitlines())
    raise InputError(Fault(source.path, f"{cause}; save it as UTF-8", line))
