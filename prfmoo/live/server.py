"""The local web server of `prfmoo serve`. It serves one page from memory, and writes nothing."""

import os
import secrets
import socket
from collections.abc import Callable, Mapping
from contextlib import ExitStack, closing
from http import HTTPStatus
from typing import Final

import uvicorn
from pydantic import ValidationError
from starlette.applications import Starlette
from starlette.requests import Request
from starlette.responses import HTMLResponse, JSONResponse, PlainTextResponse, Response
from starlette.routing import Route

from prfmoo.analysis.record import RunRecord
from prfmoo.errors import InputError, warn
from prfmoo.live.solving import Question, curve, pick, reasons
from prfmoo.live.workers import Reply, Worker
from prfmoo.report.page import render

_HOST: Final = "127.0.0.1"
_TOPICS: Final = {"pick": pick, "reasons": reasons, "curve": curve}
_MOST_BYTES: Final = 16_384  # of a question
_HEADERS: Final = {
    "Cache-Control": "no-store",
    "Referrer-Policy": "same-origin",  # The address holds the token.
    "X-Content-Type-Options": "nosniff",
    "X-Frame-Options": "DENY",
}


def serve(run: RunRecord, port: int, announce: Callable[[str], None]) -> None:
    """Serve until interrupted. Port 0 is any free one. `announce` is told the page's address."""
    with _listening(port) as listener, ExitStack() as running:
        if run.summary.settings.plain_follow and run.scenario.follow and run.facility.past.periods:
            warn(
                "An earlier release saved this run, and followed its actuals in another way. "
                "Solved plans may rest on other forecasts than stored ones. Run it again."
            )
        workers = {
            topic: running.enter_context(closing(Worker(answering, run)))
            for topic, answering in _TOPICS.items()
        }
        host = f"{_HOST}:{listener.getsockname()[1]}".removesuffix(":80")  # as a browser sends it
        token = secrets.token_urlsafe(24)
        config = uvicorn.Config(
            _application(render(run, is_live=True), workers, host, token),
            log_level="critical",
            lifespan="off",
            ws="none",
            timeout_graceful_shutdown=1,
        )

        class Server(uvicorn.Server):
            async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
                running.close()  # Otherwise it would wait for the solves that are under way.
                await super().shutdown(sockets)

        announce(f"http://{host}/{token}/")
        Server(config).run([listener])


def _listening(port: int) -> socket.socket:
    try:
        listener = socket.create_server((_HOST, port))
    except OSError as error:
        reason = os.strerror(error.errno or 0)
        cause = f"{port} cannot be used ({reason}). Give another, or leave it out."
        raise InputError.at("--port", cause) from None
    # Without this, each answer's body waits 40 ms for its headers to be acknowledged.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, True)
    return listener


def _application(page: bytes, workers: Mapping[str, Worker], host: str, token: str) -> Starlette:
    """The page is at /TOKEN/, and its questions go to /TOKEN/TOPIC."""

    async def respond(request: Request) -> Response:
        given, slash, topic = request.path_params["path"].partition("/")
        # Another site's page may send requests here, or point its own name at this address.
        if not (
            request.headers.get("host") == host
            and request.headers.get("origin", f"http://{host}") == f"http://{host}"
            and secrets.compare_digest((given + slash).encode(), f"{token}/".encode())
        ):
            refusal = "Open the address that prfmoo serve printed."
            return PlainTextResponse(refusal, HTTPStatus.FORBIDDEN, _HEADERS)
        if request.method != "POST" and not topic:
            return HTMLResponse(page, headers=_HEADERS)
        if request.method != "POST" or topic not in workers:
            return PlainTextResponse("There is no such page.", HTTPStatus.NOT_FOUND, _HEADERS)
        status, answer = await _reply(request, workers[topic])
        return JSONResponse(answer, status, _HEADERS)

    return Starlette(routes=[Route("/{path:path}", respond, methods=["GET", "POST"])])


async def _reply(request: Request, worker: Worker) -> Reply:
    body = b""
    async for chunk in request.stream():
        if len(body := body + chunk) > _MOST_BYTES:
            return HTTPStatus.REQUEST_ENTITY_TOO_LARGE, {"error": "The question is too long."}
    try:
        question = Question.model_validate_json(body)
    except ValidationError as error:
        first = error.errors()[0]
        place = ", ".join(map(str, first["loc"])) or "question"
        return HTTPStatus.BAD_REQUEST, {"error": f"{place}: {first['msg']}."}
    return await worker.ask(question, request.is_disconnected)
