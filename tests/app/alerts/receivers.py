"""A webhook and a real MQTT broker, both on 127.0.0.1, that note what reaches them."""

import base64
import json
import os
import shutil
import socket
import subprocess
import threading
import time
from contextlib import contextmanager, suppress
from http.server import BaseHTTPRequestHandler

import cv2
import numpy as np
import pytest
from paho.mqtt import client as paho

from ..cli.running import PATIENCE, wait_for
from ..sources.servers import web_server

TOKEN = "hunter2"


class Webhook:
    """It answers with `status`, once `may_answer` is set. `alerts` are those that it accepted."""

    def __init__(self):
        self.alerts, self.attempts, self.status = [], 0, 200
        self.may_answer = threading.Event()
        self.may_answer.set()

    @property
    def texts(self):
        return [alert["message"] for alert in self.alerts]

    @contextmanager
    def serving(self):
        hook = self

        class Handler(BaseHTTPRequestHandler):
            def do_POST(self):
                body = self.rfile.read(int(self.headers["Content-Length"]))
                alert = json.loads(body) if body.startswith(b"{") else {"body": body}
                status = hook.status(alert) if callable(hook.status) else hook.status
                if status == 200:
                    hook.alerts.append(alert | {"path": self.path, "arrival": time.time()})
                hook.attempts += 1
                hook.may_answer.wait(PATIENCE)
                with suppress(ConnectionError):
                    self.send_response(status)
                    self.end_headers()

            def log_message(self, *arguments):
                pass

        with web_server(Handler) as address:
            self.address = f"{address.replace('http', 'json')}/{TOKEN}"
            try:
                yield self
            finally:
                self.may_answer.set()


def picture_in(alert):
    (attachment,) = alert["attachments"]
    assert attachment["mimetype"] == "image/jpeg"
    return decoded(base64.b64decode(attachment["base64"]))


def decoded(jpeg):
    return cv2.imdecode(np.frombuffer(jpeg, np.uint8), cv2.IMREAD_COLOR)


class Broker:
    """Mosquitto, and a client that hears all. It asks for the login `me` and `TOKEN`."""

    def __init__(self, folder):
        search = os.pathsep.join([os.environ.get("PATH", ""), "/usr/sbin"])
        self._program = shutil.which("mosquitto", path=search)
        if not (self._program and shutil.which("mosquitto_passwd")):
            pytest.skip("the MQTT broker of the tests is mosquitto, which is not installed")
        with socket.create_server(("127.0.0.1", 0)) as free:
            self.port = free.getsockname()[1]
        self.address = f"mqtt://me:{TOKEN}@127.0.0.1:{self.port}"
        self.messages, self._process = [], None
        self._config, logins = folder / "mosquitto.conf", folder / "logins"
        command = ["mosquitto_passwd", "-b", "-c", logins, "me", TOKEN]
        subprocess.run(command, check=True, capture_output=True)
        # Root's mosquitto would become another user, who may not read the folder.
        self._config.write_text(
            f"user root\nlistener {self.port} 127.0.0.1\npassword_file {logins}\n"
        )

    def start(self):
        command = [self._program, "-c", self._config]
        self._process = subprocess.Popen(command, stderr=subprocess.DEVNULL)
        self.client, is_listening = paho.Client(paho.CallbackAPIVersion.VERSION2), threading.Event()
        self.client.username_pw_set("me", TOKEN)
        self.client.on_connect = lambda client, *_: client.subscribe("#")
        self.client.on_subscribe = lambda *_: is_listening.set()
        self.client.on_message = lambda _, __, message: self.messages.append(message)
        wait_for(self._connects)
        self.client.loop_start()
        assert is_listening.wait(PATIENCE)

    def stop(self):
        if self._process:
            self.client.disconnect()
            self._process.kill()
            self._process.wait()
            self._process = None

    def said(self, topic):
        """The texts of a topic, in order."""
        return [message.payload.decode() for message in self.messages if message.topic == topic]

    @property
    def state(self):
        """The last payload of each topic that has not been deleted."""
        last = {message.topic: message.payload for message in list(self.messages)}
        return {topic: payload for topic, payload in last.items() if payload}

    def _connects(self):
        assert self._process.poll() is None, "mosquitto has ended"
        with suppress(ConnectionError):
            self.client.connect("127.0.0.1", self.port)
            return True

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *exception):
        self.stop()
