"""Debian's broker on a free port of the loopback address."""

import getpass
import os
import shutil
import socket
import subprocess
import time
from queue import SimpleQueue

from paho.mqtt.client import CallbackAPIVersion, Client

from tests.service.waiting import PATIENCE

PROGRAM = shutil.which("mosquitto", path=f"{os.environ.get('PATH', '')}:/usr/sbin")


class Mosquitto:
    def __init__(self, folder, settings="allow_anonymous true"):
        with socket.create_server(("127.0.0.1", 0)) as free:
            self.port = free.getsockname()[1]
        self.url, self._file = f"mqtt://127.0.0.1:{self.port}", folder / "mosquitto.conf"
        own = f"user {getpass.getuser()}\nset_tcp_nodelay true\nlistener {self.port} 127.0.0.1"
        self._file.write_text(f"{own}\n{settings}\n")
        self.start()

    def start(self):
        self._process = subprocess.Popen([PROGRAM, "-c", self._file], stderr=subprocess.DEVNULL)
        while self._process.poll() is None:
            with socket.socket() as attempt:
                if attempt.connect_ex(("127.0.0.1", self.port)) == 0:
                    return
            time.sleep(0.02)
        raise OSError("mosquitto did not start")

    def kill(self):
        self._process.kill()
        self._process.wait()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.kill()


class Node:
    """A client such as a club would write. It hears everything."""

    def __init__(self, port):
        self.heard, self._client = SimpleQueue(), Client(CallbackAPIVersion.VERSION2)
        self._client.on_message = lambda _, __, m: self.heard.put((m.topic, m.payload.decode()))
        self._client.connect("127.0.0.1", port)
        self._client.socket().setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self._client.subscribe("#", 1)
        self._client.loop_start()

    def say(self, topic, payload):
        self._client.publish(topic, payload, qos=1, retain=True)

    def hears(self, topic, payload):
        while self.heard.get(timeout=PATIENCE) != (topic, payload):
            pass

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self._client.disconnect()
        self._client.loop_stop()
