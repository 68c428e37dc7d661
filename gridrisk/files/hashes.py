"""Which files were read for a study, and the hashes of the bytes that were read."""

import hashlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple, Self

from gridrisk.core.errors import InputError
from gridrisk.core.stages import in_stage

SHAPEFILE_PARTS = (".shp", ".shx", ".dbf", ".prj", ".cpg")
_BLOCK_BYTES, _LARGE_BYTES = 2**18, 2**24


class InputHash(NamedTuple):
    whole: str
    parts: dict[str, str]
    """For a folder, the hash of each file that was read, by its name in the folder."""


class _Seen(NamedTuple):
    sha256: str
    status: tuple[int, ...]
    """Tells cheaply that a file has not been written to since."""


class FilesRead:
    """A file is hashed just before it is first read, and must be the same whenever it is met again."""

    def __init__(self) -> None:
        self._seen: dict[Path, _Seen] = {}
        self.companions: dict[Path, Path] = {}

    @contextmanager
    def watching(self) -> Iterator[Self]:
        token = _watcher.set(self)
        try:
            yield self
        finally:
            _watcher.reset(token)

    def hash_of(self, path: Path) -> InputHash:
        """Of an input that a study names. In a folder, only what was read counts."""
        if path.is_dir():
            files = sorted(file for file in self._seen if file.is_relative_to(path)) or _files_in(path)
            parts = {file.relative_to(path).as_posix(): self.sha256(file) for file in files}
            return InputHash(_joined(parts.values()), parts)
        is_shapefile = path.suffix.lower() == ".shp"
        return InputHash(_joined(map(self.sha256, _read_with(path))) if is_shapefile else self.sha256(path), {})

    def read_beside(self, path: Path) -> list[Path]:
        """The namesakes of a raster that were read with it, such as its .prj file, and its companion with its own."""
        stems = f"{path.stem}.", f"{self.companions.get(path, path).stem}."
        beside = [file for file in self._seen if file.parent == path.parent and file.name.startswith(stems)]
        return sorted(set(beside) - set(_read_with(path))) if path.is_file() else []

    def sha256(self, path: Path) -> str:
        status, seen = _status(path), self._seen.get(path)
        if seen is None or seen.status != status:
            self._seen[path] = _Seen(file_sha256(path) if status else "", status)
            if seen and seen.sha256 != self._seen[path].sha256:
                raise InputError(f"{path} was changed while the study was being read. Repeat the command.")
        return self._seen[path].sha256


_watcher: ContextVar[FilesRead | None] = ContextVar("watcher", default=None)


def note_reading(path: Path) -> None:
    """Every reader comes here, through `first_bytes`, before it opens a file."""
    if watcher := _watcher.get():
        for file in _read_with(path.absolute()):
            watcher.sha256(file)


def note_companion(path: Path, companion: Path) -> None:
    """A file of another name in the same folder is read with `path`, as its uncertainty is with a ShakeMap."""
    if watcher := _watcher.get():
        watcher.companions[path.absolute()] = companion


def file_sha256(path: Path) -> str:
    """A large file is read once while it is unchanged. A small one could be rewritten within a tick of the clock."""
    is_large = path.stat().st_size > _LARGE_BYTES
    return _sha256_as_it_is(path, _status(path)) if is_large else _sha256(path)


@lru_cache(maxsize=64)
def _sha256_as_it_is(path: Path, status: tuple[int, ...]) -> str:
    return _sha256(path)


def _sha256(path: Path) -> str:
    digest = hashlib.sha256()
    with path.open("rb") as file:
        for _ in in_stage(f"Hashing {path.name}", range(0, path.stat().st_size + 1, _BLOCK_BYTES)):
            digest.update(file.read(_BLOCK_BYTES))
    return digest.hexdigest()


def sha256_of_all(path: Path) -> str:
    """The hash that gridrisk 0.1 recorded: of every file in a folder, and of every namesake of a shapefile."""
    if path.is_dir():
        return _joined(map(file_sha256, _files_in(path)))
    if path.suffix.lower() == ".shp":
        return _joined(file_sha256(file) for file in _files_in(path.parent) if file.name.startswith(f"{path.stem}."))
    return file_sha256(path)


def _read_with(path: Path) -> list[Path]:
    if path.suffix.lower() != ".shp":
        return [path]
    return [
        file for file in _files_in(path.parent) if file.stem == path.stem and file.suffix.lower() in SHAPEFILE_PARTS
    ]


def _files_in(folder: Path) -> list[Path]:
    return sorted(entry for entry in folder.iterdir() if entry.is_file())


def _joined(hashes: Iterable[str]) -> str:
    return hashlib.sha256("".join(hashes).encode()).hexdigest()


def _status(path: Path) -> tuple[int, ...]:
    """Empty for a file that has gone."""
    if not path.is_file():
        return ()
    found = path.stat()
    return found.st_size, found.st_mtime_ns, found.st_ctime_ns, found.st_ino
