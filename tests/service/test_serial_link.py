import asyncio
import os
import select
import socket
from contextlib import asynccontextmanager

import pytest

from regelpost.area.problems import InputError
from regelpost.service import serial_link
from regelpost.service.serial_link import Change, Port, SerialLink
from tests.service.waiting import PATIENCE, until


@asynccontextmanager
async def linked():
    """A link, what it has heard, and a queue of the connections that it makes."""
    connections, heard = asyncio.Queue(), []
    server = await asyncio.start_server(lambda *ends: connections.put_nowait(ends), "127.0.0.1")
    port = Port(f"socket://127.0.0.1:{server.sockets[0].getsockname()[1]}", 9600)
    with socket.socket(fileno=os.dup(port.fileno())) as same:
        assert same.getsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY)
    link = SerialLink(port, heard.append)
    keeper = asyncio.create_task(link.keep_open())
    yield link, heard, lambda: asyncio.wait_for(connections.get(), PATIENCE)
    keeper.cancel()
    await asyncio.wait([keeper])
    server.close()


async def test_a_connection_that_drops_is_made_again(monkeypatch):
    monkeypatch.setattr(serial_link, "_REOPEN_AFTER", 0.01)
    async with linked() as (link, heard, connection):
        _, writer = await connection()
        writer.write(b"+")
        await until(lambda: "+" in heard)
        writer.close()
        await until(lambda: Change.CLOSED in heard)
        link.write("0")
        reader, writer = await connection()
        await until(lambda: heard == [Change.OPENED, "+", Change.CLOSED, Change.OPENED])
        link.write("-")
    assert await reader.read() == b"-"
    writer.close()


async def test_a_connection_that_dies_without_a_word_is_made_again(monkeypatch):
    monkeypatch.setattr(serial_link, "_REOPEN_AFTER", 0.01)
    monkeypatch.setattr(serial_link, "_DEAD_AFTER", 0.05)
    async with linked() as (_, heard, connection):
        writers = [(await connection())[1] for _ in range(2)]
        assert heard[:2] == [Change.OPENED, Change.CLOSED]
    for writer in writers:
        writer.close()


async def test_a_level_goes_out_without_waiting_for_the_loop():
    near, far = os.openpty()
    link = SerialLink(Port(os.ttyname(far), 9600), (heard := []).append)
    keeper = asyncio.create_task(link.keep_open())
    await until(lambda: heard)
    link.write("+")
    assert select.select([near], [], [], PATIENCE)[0] and os.read(near, 9) == b"+"
    keeper.cancel()
    await asyncio.wait([keeper])
    os.close(near)
    os.close(far)


def test_a_second_post_on_the_same_device_is_refused():
    near, far = os.openpty()
    first = Port(os.ttyname(far), 9600)
    with pytest.raises(InputError, match="is in use by another program"):
        Port(os.ttyname(far), 9600)
    first.release()
    os.close(near)
    os.close(far)


def test_a_port_where_nobody_listens_is_named():
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))
        url = f"socket://127.0.0.1:{ours.getsockname()[1]}"
        with pytest.raises(InputError, match=f"{url}: cannot be opened: connection refused"):
            Port(url, 9600)


@pytest.mark.parametrize(
    "url", ["socket://", "socket://127.0.0.1", "socket://127.0.0.1:x", "socket://[", "loop://"]
)
def test_what_is_not_an_address(url):
    with pytest.raises(InputError, match="is not the address of a line"):
        Port(url, 9600)


def test_what_is_not_a_device(tmp_path):
    (tmp_path / "file").touch()
    for name, cause in {
        "file": "not a serial device",
        "": "is a directory",
        "x": "no such",
    }.items():
        with pytest.raises(InputError, match=cause):
            Port(str(tmp_path / name), 9600)
