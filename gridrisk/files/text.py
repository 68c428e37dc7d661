"""Text and JSON files, in whatever encoding they were saved."""

import codecs
import json
from pathlib import Path
from typing import Any

from gridrisk.core import notes
from gridrisk.core.errors import InputError


def read_text(path: Path) -> str:
    try:
        content = path.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}.") from None
    is_utf16 = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        return content.decode("utf-16" if is_utf16 else "utf-8-sig")
    except UnicodeDecodeError:
        notes.warn(f"{path.name} is not UTF-8 and was read as Windows-1252. If names look wrong, save it as UTF-8.")
        return content.decode("cp1252", errors="replace")


def read_json(path: Path) -> Any:
    try:
        return json.loads(read_text(path))
    except json.JSONDecodeError as error:
        raise InputError(f"{path}:{error.lineno}: not valid JSON: {error.msg}.") from None
    except RecursionError:
        raise InputError(f"{path}: nested too deeply to be a data file.") from None
