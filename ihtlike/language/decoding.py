"""What a file's bytes are: text in some encoding, or another kind of file."""

import codecs
import re

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_SIGNATURES = (
    (rb"\s*%PDF-", "a PDF file"),
    (rb"\{\\rtf", "a Rich Text (RTF) document"),
    (rb"PK\x03\x04.*?word/", "a Word document"),
    (rb"PK\x03\x04.*?xl/", "an Excel workbook"),
    (rb"PK\x03\x04.*?opendocument", "an OpenDocument file"),
    (rb"PK\x03\x04", "a zip archive, such as a Word document"),
    (rb"\xd0\xcf\x11\xe0", "a Word or other Office document"),
    (rb"\x1f\x8b|7z\xbc\xaf|\xfd7zXZ", "a compressed archive"),
    (rb"\x89PNG|\xff\xd8\xff|GIF8[79]a", "an image"),
    (rb"(?i:(?:\xef\xbb\xbf)?\s*<(?:!doctype html|html|\?xml))", "an HTML or XML document"),
    (rb'\{\s*"cells"', "a Jupyter notebook"),
)
_SAMPLE = 65_536
# Accented and Greek letters and typographic signs in UTF-8. Text in Windows-1252 all but never has these bytes.
_SURELY_UTF8 = re.compile(rb"^\xef\xbb\xbf|[\xc2\xc3\xce\xcf][\x80-\xbf]|\xe2[\x80-\x8b][\x80-\xbf]")
_STRAY_BYTES = {0xDC00 + byte: bytes([byte]).decode("cp1252", errors="replace") for byte in range(0x80, 0x100)}
_COMMENT = re.compile(r"//[^\r\n]*|/\*.*?(?:\*/|\Z)", re.DOTALL)
_CONTROL = re.compile(r"[\x01-\x08\x0e-\x19\x1b-\x1f\x7f\ufffd]")


def to_text(data: bytes) -> str:
    if encoding := _wide_encoding(data):
        return data.decode(encoding, errors="replace")
    try:
        return data.decode("utf-8-sig")
    except UnicodeDecodeError:
        if _SURELY_UTF8.search(data):
            # A UTF-8 file that another editor has added to.
            return "".join(map(_mixed_line, data.splitlines(keepends=True)))
        return data.decode("cp1252", errors="replace")


def foreign_kind(data: bytes) -> str | None:
    """What the file is, if it is not plain text."""
    sample = data[:_SAMPLE]
    for signature, kind in _SIGNATURES:
        if re.match(signature, sample, re.DOTALL):
            return kind
    # A comment may hold anything, and some programs pad a file with zeros.
    code = _COMMENT.sub("", to_text(sample).rstrip("\0"))
    return "a binary file" if "\0" in code or len(_CONTROL.findall(code)) > 3 + len(code) // 25 else None


def _mixed_line(line: bytes) -> str:
    if _SURELY_UTF8.search(line):
        return line.decode("utf-8-sig", errors="surrogateescape").translate(_STRAY_BYTES)
    try:
        return line.decode("utf-8")
    except UnicodeDecodeError:
        return line.decode("cp1252", errors="replace")


def _wide_encoding(data: bytes) -> str | None:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return encoding
    # With no mark, the zero bytes of digits, spaces and line ends give it away.
    sample = data[:_SAMPLE]
    if b"\0" in sample:
        for encoding in ("utf-32-le", "utf-32-be", "utf-16-le", "utf-16-be"):
            text = sample.decode(encoding, errors="replace").rstrip("\0")
            if "\0" not in text and len(re.findall(r"[\t\n\r -~]", text)) > len(text) / 3:
                return encoding
    return None
