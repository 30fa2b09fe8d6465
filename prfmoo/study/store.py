"""The folder that keeps a study, so that it can resume and be opened again."""

import json
from collections.abc import Callable
from pathlib import Path
from typing import Any, Final

from prfmoo.disk import replace_file
from prfmoo.errors import InputError, warn
from prfmoo.scenario.format_versions import FORMAT
from prfmoo.scenario.schema import require_known_format
from prfmoo.study.manifest import Manifest
from prfmoo.study.reference import Record

MANIFEST: Final = "prfmoo-study.json"
RUNS, REFERENCES, FAILURES = "runs", "references", "failures"
_MANIFEST_FORMAT: Final = 1
# The subfolders, each with the fields that its records must have.
_FIELDS: Final[dict[str, dict[str, type]]] = {
    RUNS: {"version": str, "origin": dict, "pick": str, "figures": dict, "plans": dict},
    REFERENCES: dict.fromkeys(("max_price", "front", "rough_optima", "shape"), list)
    | {"origin": dict, "plans": dict},
    FAILURES: {"error": str},
}


def holds_study(folder: Path) -> bool:
    """Whether a study was started in the folder, by this release or an earlier one."""
    return (folder / MANIFEST).is_file() or any((folder / RUNS).glob(f"{'[0-9a-f]' * 32}.json"))


class JobStore:
    """A manifest, and one JSON file for each finished job, named by the job's key."""

    def __init__(self, folder: Path, on_damage: Callable[[Path], None] | None = None) -> None:
        self.folder, self._on_damage = folder, on_damage or _warn_of_damage

    def has(self, key: str) -> bool:
        return (self.folder / RUNS / f"{key}.json").exists()

    def run_keys(self) -> list[str]:
        return sorted(path.stem for path in (self.folder / RUNS).glob("*.json"))

    def load(self, kind: str, key: str) -> Record | None:
        """The saved record, or None if it is missing or damaged."""
        path = self.folder / kind / f"{key}.json"
        try:
            record: Record = json.loads(path.read_bytes())
            saved_format = record["format"]
        except FileNotFoundError:
            return None
        except (OSError, ValueError, KeyError, TypeError):
            record, saved_format = {}, FORMAT
        require_known_format(saved_format, FORMAT, f"{path}, format")
        # Release 0.1.0 saved its version, but no origin.
        record.setdefault("origin", {"prfmoo": record.get("version")})
        is_whole = all(isinstance(record.get(name), type_) for name, type_ in _FIELDS[kind].items())
        is_whole = is_whole and (kind != RUNS or record["pick"] in record["plans"].get("plan", ()))
        if record.get("key") != key or not is_whole:
            self._on_damage(path)
            return None
        return record

    def save(self, kind: str, key: str, record: Record) -> None:
        """A failure is kept apart, so that it is reported but tried again."""
        folder = self.folder / (FAILURES if "error" in record else kind)
        _write(folder / f"{key}.json", {"format": 1, "key": key} | record)

    def load_manifest(self) -> Manifest | None:
        """It is None in a folder from an earlier release."""
        path = self.folder / MANIFEST
        try:
            saved = json.loads(path.read_bytes())
            require_known_format(saved["format"], _MANIFEST_FORMAT, f"{path}, format")
            return Manifest.from_json(saved)
        except FileNotFoundError:
            return None
        except InputError:
            raise
        except (OSError, ValueError, KeyError, TypeError):
            cause = "is damaged, or not from a study. Remove it, and run the study again."
            raise InputError.at(path, f"{cause} Its finished runs are not repeated.") from None

    def save_manifest(self, manifest: Manifest) -> None:
        _write(self.folder / MANIFEST, {"format": _MANIFEST_FORMAT} | manifest.to_json())


def _write(path: Path, content: dict[str, Any]) -> None:
    encoded = json.dumps(content, separators=(",", ":")).encode()
    replace_file(path, lambda temporary: temporary.write_bytes(encoded))


def _warn_of_damage(path: Path) -> None:
    warn(f"{path} is damaged, so that run is done again.")
