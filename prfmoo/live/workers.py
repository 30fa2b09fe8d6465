"""A process that answers one kind of question.

A thread would not do: a slow answer would hold the interpreter lock, and could not be stopped.
"""

import asyncio
import multiprocessing
import os
import signal
import sys
import warnings
from collections import deque
from collections.abc import Awaitable, Callable
from http import HTTPStatus
from multiprocessing.connection import Connection
from typing import Final, TypeAlias

from prfmoo.analysis.record import RunRecord
from prfmoo.errors import InputError, PrfmooError
from prfmoo.exact.interface import NoPlanError
from prfmoo.live.solving import Answer, Answering, Question
from prfmoo.parallel import exit_with_parent

MOST_WAITING: Final = 8

Reply: TypeAlias = tuple[HTTPStatus, Answer]


class Worker:
    """Answers questions in turn. Start it before any thread, since on Linux it is forked."""

    def __init__(self, answering: Answering, run: RunRecord) -> None:
        context = (
            multiprocessing.get_context("fork")
            if sys.platform == "linux"
            else multiprocessing.get_context("spawn")
        )
        self._pipe, far_end = context.Pipe()
        arguments = (far_end, answering, run, os.getpid())
        self._process = context.Process(target=_work, args=arguments, daemon=True)
        self._process.start()
        far_end.close()
        self._lock = asyncio.Lock()
        self._turns: deque[asyncio.Task[bool]] = deque()

    async def ask(self, question: Question, is_abandoned: Callable[[], Awaitable[bool]]) -> Reply:
        """The newest questions matter most, so when too many wait, the oldest is dropped."""
        dropped = HTTPStatus.TOO_MANY_REQUESTS, {"error": "Newer questions took this one's place."}
        self._turns.append(turn := asyncio.create_task(self._lock.acquire()))
        if len(self._turns) > MOST_WAITING:
            self._turns.popleft().cancel()  # This does nothing to one that has had its turn.
        await asyncio.wait([turn])
        if turn.cancelled():
            return dropped
        try:
            return dropped if await is_abandoned() else await asyncio.to_thread(self._ask, question)
        finally:
            self._lock.release()

    def close(self) -> None:
        self._process.kill()
        self._process.join()

    def _ask(self, question: Question) -> Reply:
        try:
            self._pipe.send(question)
            reply: Reply = self._pipe.recv()
        except (EOFError, OSError):
            return HTTPStatus.SERVICE_UNAVAILABLE, {"error": "The solver has stopped."}
        return reply


def _work(pipe: Connection, answering: Answering, run: RunRecord, parent_id: int) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # On an interrupt, the parent ends the worker.
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    warnings.simplefilter("ignore")  # They would be repeated at every move of a slider.
    exit_with_parent(parent_id)
    while True:
        pipe.send(_reply(answering, run, pipe.recv()))


def _reply(answering: Answering, run: RunRecord, question: Question) -> Reply:
    try:
        return HTTPStatus.OK, answering(run, question)
    except InputError as error:
        return HTTPStatus.BAD_REQUEST, {"error": str(error)}
    except (NoPlanError, PrfmooError) as error:
        return HTTPStatus.UNPROCESSABLE_ENTITY, {"error": str(error) or "No plan meets the limits."}
    except Exception as error:  # The worker must live to answer the next question.
        return HTTPStatus.INTERNAL_SERVER_ERROR, {"error": f"A fault in prfmoo: {error!r}"}
