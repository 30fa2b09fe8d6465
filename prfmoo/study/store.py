"""One run of a study, and the folder that keeps the finished runs."""

import json
from pathlib import Path
from typing import Final

from prfmoo.disk import replace_file, require_writable_folder
from prfmoo.errors import warn
from prfmoo.scenario.schema import require_known_format
from prfmoo.study.jobs import Record

FORMAT: Final = 3  # a record has the format of its scenario


_PARTS: Final = {"version": str, "origin": dict, "pick": str, "figures": dict, "plans": dict}


class Store:
    def __init__(self, folder: Path) -> None:
        self._folder = folder / "runs"
        require_writable_folder(self._folder)

    def has(self, key: str) -> bool:
        return (self._folder / f"{key}.json").exists()

    def load(self, key: str) -> Record | None:
        path = self._folder / f"{key}.json"
        try:
            record: Record = json.loads(path.read_bytes())
            version = record["format"]
        except FileNotFoundError:
            return None
        except (OSError, ValueError, KeyError, TypeError):
            record, version = {}, FORMAT
        require_known_format(version, FORMAT, f"{path}, format")
        record.setdefault("origin", {"prfmoo": record.get("version")})  # 0.1.0 kept no more
        is_whole = all(isinstance(record.get(name), kind) for name, kind in _PARTS.items())
        if record.get("key") != key or not is_whole:
            warn(f"{path} is damaged, so that run is done again.")
            return None
        return record

    def save(self, record: Record) -> None:
        content = json.dumps(record, separators=(",", ":")).encode()
        replace_file(self._folder / f"{record['key']}.json", lambda path: path.write_bytes(content))
