"""The result folder of any study: whose it is, and what it was made from."""

import hashlib
import json
import shutil
from dataclasses import dataclass
from importlib import metadata
from pathlib import Path
from typing import Any

from pydantic import BaseModel

from gridrisk.core.errors import InputError, some_of
from gridrisk.files.atomic import write_text
from gridrisk.files.text import read_json
from gridrisk.files.yaml import to_yaml

FORMAT_VERSION = 1
MANIFEST = "manifest.json"
_LIBRARIES = ("gridrisk", "numpy", "scipy", "numba", "pandas", "pandapower", "shapely")


@dataclass(frozen=True)
class ResultFolder:
    path: Path

    @classmethod
    def claim(
        cls,
        path: Path,
        kind: str,
        study: BaseModel,
        outputs: list[str],
        *,
        overwrite: bool = False,
        may_differ: Any = None,
    ) -> "ResultFolder":
        """Take a folder for a study, unless that would destroy something that is not this study's.

        `outputs` are the files and folders that will be written. `may_differ` are the keys, as pydantic's
        `exclude` takes them, whose change does not make it another study.
        """
        inputs: dict[str, str] = {}
        content = study.model_dump(mode="json", exclude=may_differ, context={"hashes": inputs})
        fingerprint = hashlib.sha256(json.dumps([kind, content], sort_keys=True).encode()).hexdigest()
        folder, outputs = cls(path), ["study.yaml", *outputs]
        earlier = folder.manifest() if (path / MANIFEST).exists() else {"outputs": []}
        if strangers := [name for name in outputs if (path / name).exists() and name not in earlier["outputs"]]:
            raise InputError(f"{path} holds {some_of(strangers)}, which no run wrote. Choose another folder.")
        if earlier.get("fingerprint", fingerprint) != fingerprint and not overwrite:
            changed = [name for name, digest in inputs.items() if earlier["inputs"].get(name, digest) != digest]
            reason = f"{some_of(changed)} has changed since" if changed else "the settings differ"
            raise InputError(
                f"{path} holds the results of another study ({reason}). Choose another folder, or pass --overwrite."
            )
        try:
            path.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(f"{path}: cannot be made into a folder for results: {error.strerror}.") from None
        if overwrite:
            folder.remove(earlier["outputs"])
        manifest = {
            "format_version": FORMAT_VERSION,
            "kind": kind,
            "fingerprint": fingerprint,
            "inputs": inputs,
        }
        versions = {library: metadata.version(library) for library in _LIBRARIES}
        folder.write_json(MANIFEST, manifest | {"versions": versions, "outputs": outputs})
        return folder

    def manifest(self) -> dict[str, Any]:
        manifest = read_json(self.path / MANIFEST) if (self.path / MANIFEST).is_file() else None
        if not isinstance(manifest, dict) or not {"format_version", "fingerprint", "outputs"} <= manifest.keys():
            raise InputError(f"{self.path}: not a folder of gridrisk's results; it has no {MANIFEST} of ours.")
        if manifest["format_version"] > FORMAT_VERSION:
            raise InputError(f"{self.path} was written in format {manifest['format_version']}. Upgrade gridrisk.")
        return manifest

    def remove(self, outputs: list[str]) -> None:
        for entry in self.path.iterdir():
            if entry.name in outputs:
                shutil.rmtree(entry) if entry.is_dir() else entry.unlink()

    def write_study(self, resolved: dict[str, Any]) -> None:
        write_text(self.path / "study.yaml", to_yaml(resolved))

    def write_json(self, name: str, content: Any) -> None:
        write_text(self.path / name, json.dumps(content, indent=2, ensure_ascii=False, allow_nan=False) + "\n")
