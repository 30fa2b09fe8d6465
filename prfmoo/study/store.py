"""The folder that keeps a study's finished runs, so that the study can resume."""

import json
from pathlib import Path
from typing import Final

from prfmoo.disk import replace_file, require_writable_folder
from prfmoo.errors import warn
from prfmoo.scenario.format_versions import FORMAT
from prfmoo.scenario.schema import require_known_format
from prfmoo.study.jobs import Record

_KEY_TYPES: Final = {"version": str, "origin": dict, "pick": str, "figures": dict, "plans": dict}


class JobStore:
    """One JSON file for each finished job, named by the job's key."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder / "runs"
        require_writable_folder(self._folder)

    def has(self, key: str) -> bool:
        return (self._folder / f"{key}.json").exists()

    def load(self, key: str) -> Record | None:
        """The saved record, or None if it is missing or damaged."""
        path = self._folder / f"{key}.json"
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
        is_whole = all(isinstance(record.get(name), kind) for name, kind in _KEY_TYPES.items())
        if record.get("key") != key or not is_whole:
            warn(f"{path} is damaged, so that run is done again.")
            return None
        return record

    def save(self, record: Record) -> None:
        content = json.dumps(record, separators=(",", ":")).encode()
        replace_file(self._folder / f"{record['key']}.json", lambda path: path.write_bytes(content))
