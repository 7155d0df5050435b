"""The review's web server. It listens on the loopback address, and answers only those who have its token."""

import secrets
import socket
from collections.abc import Awaitable, Callable
from typing import Annotated, Any, Literal

import uvicorn
from pydantic import BaseModel, Field, NonNegativeInt, ValidationError
from starlette.applications import Starlette
from starlette.concurrency import run_in_threadpool
from starlette.middleware import Middleware
from starlette.middleware.trustedhost import TrustedHostMiddleware
from starlette.requests import Request
from starlette.responses import HTMLResponse, JSONResponse, PlainTextResponse, Response
from starlette.routing import Route

from bayeslink.errors import InputError
from bayeslink.live.review import Review
from bayeslink.report.pages import render

LOOPBACK = "127.0.0.1"
HEADERS = {"Cache-Control": "no-store", "Referrer-Policy": "no-referrer", "X-Frame-Options": "DENY"}


class Asked(BaseModel):
    """The body of any request. Records are named by their rows."""

    rows: list[NonNegativeInt] = []
    record: NonNegativeInt | None = None
    same: bool | None = None
    action: Literal["take out", "merge", "confirm"] = "merge"
    auditing: bool = False
    name: Annotated[str, Field(max_length=1000)] = ""


def _act(review: Review, verb: str, asked: Asked) -> dict[str, Any]:
    """Every reply has the review's state."""
    rows, found = asked.rows, {}
    if max([*rows, asked.record or 0]) >= len(review.linkage.clusters):
        raise InputError("There is no such record.")
    match verb:
        case "answer" if not len(set(rows)) == len(rows) == 2:
            raise InputError("An answer is about two records.")
        case "answer" | "undo" | "save" | "state" if asked.auditing:
            found["audit"] = review.audit(verb, rows, asked.same)
        case "answer":
            review.answer(rows[0], rows[1], asked.same)
        case "edit" if rows:
            review.edit(asked.action, rows, asked.record)
        case "cluster":
            found["cluster"] = review.cluster(
                review.find(asked.name.strip()) if asked.record is None else asked.record
            )
        case "update":
            summary = review.update()
            found["updated"] = {key: summary[key] for key in ("clusters", "records", "warnings")}
        case "undo":
            review.undo()
        case "learn":
            review.learn()
        case _ if verb != "state":
            raise InputError(f"This is no request to {verb}.")
    return review.state() | found


def make_app(review: Review, token: str) -> Starlette:
    def guarded(handle: Callable[[Request], Awaitable[Response]]) -> Callable[[Request], Awaitable[Response]]:
        """No cookie is set, since servers on other ports would get it too."""

        async def endpoint(request: Request) -> Response:
            shown = request.headers.get("authorization") or f"token {request.query_params.get('token')}"
            if not secrets.compare_digest(shown.encode(), f"token {token}".encode()):
                return PlainTextResponse("Open the address that `bayeslink review` printed.", 403)
            response = await handle(request)
            response.headers.update(HEADERS)
            return response

        return endpoint

    async def page(request: Request) -> Response:
        return HTMLResponse(render("live.html"))

    async def act(request: Request) -> Response:
        try:
            asked = Asked.model_validate_json(await request.body())
            return JSONResponse(await run_in_threadpool(_act, review, request.path_params["verb"], asked))
        except (InputError, ValidationError, OSError) as error:
            return JSONResponse({"error": str(error)}, 500 if isinstance(error, OSError) else 400)

    routes = [Route("/", guarded(page)), Route("/{verb}", guarded(act), methods=["POST"])]
    hosts = Middleware(TrustedHostMiddleware, allowed_hosts=[LOOPBACK, "localhost"], www_redirect=False)
    return Starlette(routes=routes, middleware=[hosts])


def listen(port: int) -> socket.socket:
    """With 0, on any free port."""
    try:
        return socket.create_server((LOOPBACK, port))
    except OSError as error:
        raise InputError(
            f"Cannot listen on port {port} ({error.strerror}). Choose another with --port."
        ) from None


def serve(review: Review, listener: socket.socket, token: str) -> None:
    config = uvicorn.Config(make_app(review, token), log_level="warning", proxy_headers=False, lifespan="off")
    uvicorn.Server(config).run([listener])
