"""A hash of an entered algorithm's settings, which is the same in every process."""

import pickle
import sys
from types import CodeType, FunctionType, ModuleType
from typing import Any, Final

import joblib
import numpy as np
from joblib.hashing import NumpyHasher

_PLAIN_DATA: Final = (int, float, str, tuple, list, dict, np.ndarray, np.generic)


def algorithm_key(algorithm: object) -> str:
    """It is joblib's hash wherever there is one, so that the keys of earlier releases hold."""
    try:
        return str(joblib.hash(algorithm))
    except (pickle.PicklingError, TypeError):
        return str(_ContentHasher().hash(algorithm))


class _ContentHasher(NumpyHasher):  # type: ignore[misc]
    """Hashes by its content what pickle cannot find by its name, such as a local function."""

    def reducer_override(self, part: object) -> Any:
        content = _content(part)
        # As the state of an object, the content may refer back to the part itself.
        return NotImplemented if content is None else (object, (), content)


def _content(part: object) -> list[Any] | None:
    if isinstance(part, FunctionType) and not _is_found_by_name(part):
        cells = [cell.cell_contents for cell in part.__closure__ or ()]
        named = [part.__globals__.get(name) for name in part.__code__.co_names]
        constants = [value for value in named if isinstance(value, _PLAIN_DATA)]
        return [part.__code__, part.__defaults__, part.__kwdefaults__, cells, constants]
    if isinstance(part, type) and not _is_found_by_name(part):
        members = vars(part).items()
        kinds = (FunctionType, *_PLAIN_DATA)
        # Copying an object adds __slotnames__ to its class.
        kept = {name: value for name, value in members if isinstance(value, kinds)}
        return [part.__bases__, kept | {"__slotnames__": None}]
    if isinstance(part, CodeType):
        return [part.co_code, part.co_consts, part.co_names]
    if isinstance(part, frozenset):  # Its order differs between processes.
        return [sorted(map(algorithm_key, part))]
    return [part.__name__] if isinstance(part, ModuleType) else None


def _is_found_by_name(part: FunctionType | type) -> bool:
    found: object = sys.modules.get(part.__module__)
    for name in part.__qualname__.split("."):
        found = getattr(found, name, None)
    return found is part
