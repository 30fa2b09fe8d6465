"""The local web server of `prfmoo serve`. It serves one page from memory, and writes nothing."""

import secrets
import socket
from collections.abc import Callable
from typing import Final

import uvicorn
from pydantic import ValidationError
from starlette.applications import Starlette
from starlette.concurrency import run_in_threadpool
from starlette.requests import Request
from starlette.responses import HTMLResponse, JSONResponse, PlainTextResponse, Response
from starlette.routing import Route

from prfmoo.analysis.record import RunRecord
from prfmoo.errors import InputError, PrfmooError
from prfmoo.exact.interface import NoPlanError
from prfmoo.live.solving import LiveSolver, Question
from prfmoo.report.page import render

HOST: Final = "127.0.0.1"
_MOST_BYTES: Final = 16_384  # of a question
_HEADERS: Final = {
    "Cache-Control": "no-store",
    "Referrer-Policy": "same-origin",  # The address holds the token.
    "X-Content-Type-Options": "nosniff",
    "X-Frame-Options": "DENY",
}


def application(run: RunRecord, port: int, token: str) -> Starlette:
    """The page is at /TOKEN/, and its questions go to /TOKEN/pick, reasons and curve."""
    page, solver, host = render(run, is_live=True), LiveSolver(run), f"{HOST}:{port}"
    answers = {"pick": solver.pick, "reasons": solver.reasons, "curve": solver.curve}

    def is_ours(request: Request) -> bool:
        """Another site's page may send requests here, or point its own name at this address."""
        return (
            request.headers.get("host") == host
            and request.headers.get("origin", f"http://{host}") == f"http://{host}"
            and secrets.compare_digest(request.path_params["token"].encode(), token.encode())
        )

    async def respond(request: Request) -> Response:
        if not is_ours(request):
            return PlainTextResponse("Open the address that prfmoo serve printed.", 403, _HEADERS)
        topic = request.path_params["topic"]
        if request.method != "POST" and not topic:
            return HTMLResponse(page, headers=_HEADERS)
        if request.method != "POST" or topic not in answers:
            return PlainTextResponse("There is no such page.", 404, _HEADERS)
        body = b""
        async for chunk in request.stream():
            if len(body := body + chunk) > _MOST_BYTES:
                return JSONResponse({"error": "The question is too long."}, 413, _HEADERS)
        try:
            answer = await run_in_threadpool(answers[topic], Question.model_validate_json(body))
        except (ValidationError, InputError) as error:
            return JSONResponse({"error": str(error)}, 400, _HEADERS)
        except (NoPlanError, PrfmooError) as error:
            return JSONResponse(
                {"error": str(error) or "No plan meets these limits."}, 422, _HEADERS
            )
        return JSONResponse(answer, headers=_HEADERS)

    return Starlette(routes=[Route("/{token}/{topic:path}", respond, methods=["GET", "POST"])])


def serve(run: RunRecord, port: int, announce: Callable[[str], None]) -> None:
    """Serve until interrupted. Port 0 is any free one. `announce` is told the page's address."""
    try:
        listener = socket.create_server((HOST, port))
    except OSError as error:
        cause = f"{port} cannot be used ({error.strerror}). Give another, or leave it out."
        raise InputError.at("--port", cause) from None
    with listener:
        port, token = listener.getsockname()[1], secrets.token_urlsafe(24)
        config = uvicorn.Config(application(run, port, token), log_level="error", lifespan="off")
        announce(f"http://{HOST}:{port}/{token}/")
        uvicorn.Server(config).run([listener])
