"""The zip archive of a workbook."""

import io
import zipfile


class Archive(zipfile.ZipFile):
    """Finds a part as Excel does: in any letter case, and with either kind of slash."""

    def __init__(self, content: bytes) -> None:
        super().__init__(io.BytesIO(content))
        self._parts = {_key(part.filename): part for part in self.infolist()}

    def __contains__(self, name: str) -> bool:
        return _key(name) in self._parts

    def getinfo(self, name: str) -> zipfile.ZipInfo:
        return self._parts[_key(name)]


def _key(name: str) -> str:
    return name.replace("\\", "/").lstrip("/").lower()
