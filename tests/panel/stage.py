"""The panel's server in a thread of its own, showing the pictures that it is handed."""

import asyncio
import threading
from concurrent.futures import Future
from contextlib import contextmanager

from regelpost.panel.address import LOOPBACK, Address, listen, url_of
from regelpost.panel.web.server import serving
from tests.service.waiting import PATIENCE


@contextmanager
def staged(area, *, port=0, lang="en", control=None):
    """Gives the URL, and the function that takes a picture."""
    ready = Future()

    async def serve(listener):
        async with serving(area, lang, listener, control) as show:
            over = asyncio.Event()
            ready.set_result((asyncio.get_running_loop(), show, over))
            await over.wait()

    with listen(Address(LOOPBACK, port)) as listener:
        url = url_of(listener)
        thread = threading.Thread(target=asyncio.run, args=[serve(listener)])
        thread.start()
        loop, show, over = ready.result(PATIENCE)
        try:
            yield url, lambda picture: loop.call_soon_threadsafe(show, picture)
        finally:
            loop.call_soon_threadsafe(over.set)
            thread.join()


def with_markup(source: dict[str, str], markup: str) -> dict[str, str]:
    """Veenhoek's definition with markup as its title, as a place and as a section's name."""
    return {
        file: text.replace('title = "Veenhoek"', f'title = "{markup}"')
        .replace('"Oudewaard"', f'"{markup}!"')
        .replace('"01"', '"<i>01"')
        .replace("\n01 =", '\n"<i>01" =')
        .replace("section 01 ", "section <i>01 ")
        for file, text in source.items()
    }
