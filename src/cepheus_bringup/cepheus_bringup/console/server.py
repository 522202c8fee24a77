"""One guarded port for the page, its link to this process, and viser's 3D view inside it."""

import asyncio
import contextlib
import io
import json
import logging
import secrets
import socket
from collections.abc import Awaitable, Callable
from http import HTTPStatus
from pathlib import Path
from typing import Any
from unittest.mock import patch

import viser
import websockets.asyncio.server
from websockets import ConnectionClosed, Headers, Request, Response
from websockets.asyncio.server import ServerConnection

from cepheus_bringup.console.gate import Gate
from cepheus_bringup.console.settings import LOOPBACK, ConsoleSettings
from ff_common.errors import FreefloatError

Answer = Callable[[dict[str, Any]], Awaitable[dict[str, Any]]]

_VIEW, _LINK = "/view", "/link"
_STATIC = Path(__file__).parent / "static"
_FILES = {f"/{path.name}": path for path in _STATIC.iterdir()} | {
    "/": _STATIC / "index.html",
    _VIEW: Path(viser.__file__).parent / "client" / "build" / "index.html",
}
_TYPES = {
    ".html": "text/html",
    ".css": "text/css",
    ".js": "text/javascript",
    ".svg": "image/svg+xml",
}
_MAX_MESSAGE = 100_000  # bytes


class _Viser(viser.ViserServer):
    def request_share_url(self, verbose: bool = True) -> None:
        """viser would open a tunnel from the internet."""


class Server:
    """viser has no hook for checking requests, so its one call of `serve` is made here instead.

    Attributes:
        answer: Replies to each JSON message of a page. Several may be under way at once.
        address: What to open in a browser.
    """

    def __init__(self, settings: ConsoleSettings, answer: Answer) -> None:
        listener = settings.listen()
        port, token = listener.getsockname()[1], secrets.token_urlsafe(16) * settings.needs_token
        self.answer, self._gate = answer, Gate(token, port)
        self.address = f"http://{_name_of(settings.console_host)}:{port}/"
        self.address += f"?token={token}" * bool(token)
        serve = websockets.asyncio.server.serve
        logging.getLogger("websockets").setLevel(logging.CRITICAL)  # It logs each refusal.

        def guarded(view: Callable[[Any], Awaitable[None]], *_: Any, **options: Any) -> Any:
            async def route(connection: ServerConnection) -> None:
                is_link = connection.request and connection.request.path == _LINK
                await (self._link if is_link else view)(connection)

            options |= {"process_request": self._respond, "max_size": _MAX_MESSAGE}
            return serve(route, sock=listener, **options)

        with (
            patch.object(websockets.asyncio.server, "serve", guarded),
            contextlib.redirect_stdout(io.StringIO()),  # its banner, with another address
        ):
            self.viser = _Viser(LOOPBACK, 0, verbose=False)
        if self.viser.get_port() != port:
            self.viser.stop()
            listener.close()
            raise FreefloatError(f"The console cannot guard viser {viser.__version__}: use 1.1.")

    def _respond(self, connection: ServerConnection, request: Request) -> Response | None:
        path, _, query = request.path.partition("?")
        headers = {name: ", ".join(request.headers.get_all(name)) for name in request.headers}
        if objection := self._gate.objection(query, headers):
            return connection.respond(HTTPStatus.FORBIDDEN, objection)
        if "upgrade" in headers:
            return None
        if path not in _FILES:
            return connection.respond(HTTPStatus.NOT_FOUND, "No such page.")
        body, fields = _FILES[path].read_bytes(), self._gate.headers(path == _VIEW)
        fields["Content-Type"] = f"{_TYPES[_FILES[path].suffix]}; charset=utf-8"
        fields |= {"Content-Length": str(len(body)), "Connection": "close"}
        return Response(HTTPStatus.OK, "OK", Headers(fields), body)

    async def _link(self, connection: ServerConnection) -> None:
        async def reply(text: str | bytes) -> None:
            answer = await self.answer(json.loads(text))
            with contextlib.suppress(ConnectionClosed):
                await connection.send(json.dumps(answer, allow_nan=False))

        under_way = set()
        with contextlib.suppress(ConnectionClosed):
            async for text in connection:
                under_way.add(task := asyncio.create_task(reply(text)))
                task.add_done_callback(under_way.discard)


def _name_of(host: str) -> str:
    if host in ("0.0.0.0", "::"):
        return socket.gethostname()
    return f"[{host}]" if ":" in host else host
