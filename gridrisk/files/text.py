"""Text and JSON files, in whatever encoding they were saved."""

import codecs
import json
import unicodedata
from pathlib import Path
from typing import Any

from gridrisk.core import notes
from gridrisk.core.errors import InputError
from gridrisk.files.limits import MAX_FILE_BYTES, first_bytes

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",  # begins like the mark of UTF-16, and so comes first
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_END_OF_DOS_FILE = "\x1a"


def read_text(path: Path, max_bytes: int = MAX_FILE_BYTES) -> str:
    """The text, normalised and with plain line ends."""
    encoding = _encoding(first_bytes(path, max_bytes=max_bytes))
    content = path.read_bytes()
    try:
        text, is_guessed = content.decode(encoding), False
    except UnicodeDecodeError:
        text, is_guessed = content.removeprefix(codecs.BOM_UTF8).decode("cp1252", errors="replace"), True
    if "\0" in text:
        raise InputError(f"{path.name}: not a text file, or a damaged one. Save it as UTF-8 text.")
    if is_guessed:
        notes.warn(f"{path.name} is not UTF-8 and was read as Windows-1252. If names look wrong, save it as UTF-8.")
    text = text.replace("\ufeff", "").replace("\r\n", "\n").replace("\r", "\n").removesuffix(_END_OF_DOS_FILE)
    return normalised(text)


def normalised(text: str) -> str:
    """With accents composed and no-break spaces plain, so that names which look alike are equal."""
    return unicodedata.normalize("NFC", text.replace("\u00a0", " "))


def _encoding(start: bytes) -> str:
    for mark, encoding in _MARKS.items():
        if start.startswith(mark):
            return encoding
    if start[1::2].count(0) > len(start) / 4:
        return "utf-16-le"
    return "utf-16-be" if start[::2].count(0) > len(start) / 4 else "utf-8"


def read_json(path: Path) -> Any:
    text = read_text(path)
    try:
        return json.loads(text)
    except json.JSONDecodeError as error:
        raise InputError(f"{path}:{error.lineno}: not valid JSON: {error.msg}.") from None
    except RecursionError:
        raise InputError(f"{path}: nested too deeply to be a data file.") from None
    except ValueError:
        raise InputError(f"{path}: holds a number with thousands of digits.") from None
