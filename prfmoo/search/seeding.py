"""Making an algorithm repeat with its seed, wherever it gets its random numbers."""

# ruff: noqa: NPY002

import random
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, Final

import numpy as np

_ONE_AT_A_TIME: Final = threading.RLock()  # Threads share the global random state.


@contextmanager
def seeded(seed: int) -> Iterator[None]:
    """Derive the global random state and each unseeded generator from `seed`, and then restore.

    Several of pymoo's operators make a generator without a seed, and CMA-ES uses NumPy's global
    state. No argument reaches either.
    """
    with _ONE_AT_A_TIME:
        make, thread = np.random.default_rng, threading.get_ident()
        numpy_state, python_state = np.random.get_state(), random.getstate()
        sequence = np.random.SeedSequence(seed)

        def default_rng(seed: Any = None) -> np.random.Generator:
            is_ours = seed is None and threading.get_ident() == thread
            return make(sequence.spawn(1)[0] if is_ours else seed)

        try:
            np.random.default_rng = default_rng
            np.random.seed(sequence.generate_state(4))
            random.seed(seed)
            yield
        finally:
            np.random.default_rng = make
            np.random.set_state(numpy_state)
            random.setstate(python_state)
