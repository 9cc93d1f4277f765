"""Turns a text file's bytes into text."""

import codecs
import re

from ...models.errors import InputError, quote

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_LOOKED_AT = 65_536
_NOT_ASCII = re.compile(rb"[^\r\n]{0,200}[\x80-\xff][^\r\n]{0,200}")


def decode(data: bytes, encoding: str | None) -> tuple[str, str, bool]:
    """The text with plain line ends, its encoding, and whether that is only a guess."""
    marked = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    name, guessed = encoding or marked or _wide_encoding(data) or "utf-8", False
    try:
        text = data.decode(name)
    except UnicodeDecodeError as error:
        if encoding or name != "utf-8":
            reason = f"byte {error.start:,} is not valid in {name}; set `encoding` to another"
            raise InputError(reason, "encoding") from None
        name, guessed = _code_page(data), True
        text = data.removeprefix(codecs.BOM_UTF8).decode(name, "replace")
    except (LookupError, ValueError):
        reason = f"unknown encoding {quote(encoding)}; examples are utf-8, cp1252 and shift_jis"
        raise InputError(reason, "encoding") from None
    # Loggers that lose power leave zeros at the end, and DOS leaves a Ctrl-Z.
    text = text.replace("\ufeff", "").rstrip("\0\x1a")
    if 50 * text.count("\0") > len(text) or (encoding and re.search("[\ud800-\udfff]", text)):
        raise InputError("it is not a table in text, an xlsx workbook, or a NumPy or MATLAB file")
    text = text.replace("\0", "\ufffd")
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return text, name, guessed


def _wide_encoding(data: bytes) -> str | None:
    """In UTF-16, every other byte of a digit is zero."""
    start = data[:_LOOKED_AT]
    for name, high, low in (("utf-16-le", 1, 0), ("utf-16-be", 0, 1)):
        if 4 * start[high::2].count(0) > len(start) > 40 * start[low::2].count(0):
            return name
    return None


def _code_page(data: bytes) -> str:
    """Only names depend on it. Lone letters such as ° and ö tell a detector nothing."""
    start = data[:_LOOKED_AT]
    damaged = start.decode("utf-8", "replace")
    if len(re.findall(r"[^\0-\x7f]", damaged)) >= 2 * damaged.count("\ufffd") > 0:
        return "utf-8"  # with a stray byte
    if not re.search(rb"[\x80-\xff]{3}|(?:[\x80-\xff][@-~]){3}", start):
        return "cp1252"
    from charset_normalizer import from_bytes

    usual = ["cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp932", "gb18030", "big5", "cp949"]
    best = from_bytes(b"\n".join(_NOT_ASCII.findall(start)), cp_isolation=usual).best()
    return best.encoding if best else "cp1252"
