"""Serving the page, and its frames over a WebSocket.

Each viewer has a task that waits until its last message has drained, and then sends what has
changed since. A slow viewer gets fewer and larger changes, and nobody waits for it.
"""

import asyncio
import json
import logging
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager, suppress
from hashlib import sha256
from importlib.resources import files
from ipaddress import ip_address
from socket import socket

from aiohttp import web
from aiohttp.typedefs import Handler

from regelpost.area.model import Area
from regelpost.panel.pages import templates
from regelpost.panel.state import FLASH
from regelpost.panel.web.frames import Frame, Framer
from regelpost.panel.web.mosaic import lay_out
from regelpost.panel.web.shapes import COLUMN, ROW
from regelpost.panel.wording import Phrases
from regelpost.service.protocol import Picture

MOST_VIEWERS = 200

_PACKAGE = "regelpost.panel.web"
_FILES = {"panel.css": "text/css", "panel.js": "text/javascript", "camera.js": "text/javascript"}
_HEARTBEAT = 1.0
_GIVE_UP = 30.0
_LAST_WORDS = 0.2
_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; img-src data:; base-uri 'none'",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-store",
}


@asynccontextmanager
async def serving(
    area: Area, lang: str, listener: socket
) -> AsyncIterator[Callable[[Picture | None], None]]:
    """Gives the function that takes each new picture, or `None` when the post is lost."""
    site = _Site(area, Phrases(lang), private=_is_loopback(listener.getsockname()[0]))
    app = web.Application(middlewares=[site.guard])
    app.add_routes([web.get("/live", site.live), web.get("/{file:[^/]*}", site.file)])
    # A malformed request is the viewer's fault, and must not fill the post's log.
    quiet = logging.Logger(__name__, logging.CRITICAL)
    runner = web.AppRunner(app, access_log=None, logger=quiet, shutdown_timeout=_LAST_WORDS)
    await runner.setup()
    try:
        await web.SockSite(runner, listener).start()
        yield site.show
    finally:
        await runner.cleanup()


class _Site:
    def __init__(self, area: Area, words: Phrases, *, private: bool) -> None:
        mosaic = lay_out(area)
        self._framer, self._private = Framer(area, mosaic, words), private
        folder = files(_PACKAGE) / "page"
        self._files = {name: ((folder / name).read_bytes(), kind) for name, kind in _FILES.items()}
        # A page that outlives a restart must not light one area with another's frames.
        edition = sha256(repr((area.source, words.lang, self._files)).encode()).hexdigest()[:16]
        page = (
            templates(_PACKAGE)
            .get_template("panel.html")
            .render(
                title=area.title,
                mosaic=mosaic,
                words=words,
                edition=edition,
                flash=FLASH,
                tile=(2 * COLUMN, ROW),
            )
        )
        self._files[""] = page.encode(), "text/html"
        self._frame: Frame = {"edition": edition, "live": False}
        self._picture: Picture | None = None
        self._outdated = False
        self._viewers: set[asyncio.Event] = set()
        self._last_change: tuple[Frame, Frame, str] = ({}, {}, "{}")

    def show(self, picture: Picture | None) -> None:
        self._picture, self._outdated = picture, True
        for viewer in self._viewers:
            viewer.set()

    @web.middleware
    async def guard(self, request: web.Request, handler: Handler) -> web.StreamResponse:
        """Another site's page must not read the panel through a browser on this machine."""
        origin = request.headers.get("Origin", f"//{request.host}")
        foreign = origin.partition("//")[2] != request.host
        if foreign or (self._private and not _is_loopback(request.url.host or "")):
            raise web.HTTPForbidden(text="This panel answers only under its own address.\n")
        return await handler(request)

    async def file(self, request: web.Request) -> web.Response:
        if request.match_info["file"] not in self._files:
            raise web.HTTPNotFound
        body, kind = self._files[request.match_info["file"]]
        return web.Response(body=body, content_type=kind, charset="utf-8", headers=_HEADERS)

    async def live(self, request: web.Request) -> web.WebSocketResponse:
        if len(self._viewers) >= MOST_VIEWERS:
            raise web.HTTPServiceUnavailable(text=f"The panel has {MOST_VIEWERS} viewers.\n")
        channel = web.WebSocketResponse(max_msg_size=1024, compress=False, timeout=_LAST_WORDS)
        await channel.prepare(request)
        changed = asyncio.Event()
        self._viewers.add(changed)
        # The panel is read-only: whatever a viewer says ends its connection.
        jobs = [asyncio.create_task(j) for j in (channel.receive(), self._feed(channel, changed))]
        try:
            await asyncio.wait(jobs, return_when=asyncio.FIRST_COMPLETED)
        finally:
            self._viewers.discard(changed)
            for job in jobs:
                job.cancel()
            if request.transport:
                request.transport.abort()
        return channel

    async def _feed(self, channel: web.WebSocketResponse, changed: asyncio.Event) -> None:
        sent: Frame = {}
        with suppress(OSError):
            while True:
                changed.clear()
                frame = self._current()
                async with asyncio.timeout(_GIVE_UP):
                    await channel.send_str(self._change(sent, frame))
                sent = frame
                with suppress(TimeoutError):
                    async with asyncio.timeout(_HEARTBEAT):
                        await changed.wait()

    def _current(self) -> Frame:
        """A panel that nobody watches costs nothing."""
        if self._outdated:
            news = self._framer.frame(self._picture) if self._picture else {"live": False}
            self._frame, self._outdated = {**self._frame, **news}, False
        return self._frame

    def _change(self, old: Frame, new: Frame) -> str:
        """Viewers that keep up all need the same one."""
        if self._last_change[0] is not old or self._last_change[1] is not new:
            change = {key: value for key, value in new.items() if old.get(key) != value}
            self._last_change = old, new, json.dumps(change, separators=(",", ":"))
        return self._last_change[2]


def _is_loopback(host: str) -> bool:
    with suppress(ValueError):
        return ip_address(host).is_loopback
    return host == "localhost" or host.endswith(".localhost")
