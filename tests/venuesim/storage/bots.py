"""A FIX engine for the crash tests. It shares no code with the gateway, and forgets nothing that it sent or heard."""

import re
import socket
from datetime import UTC, datetime

_FRAME = re.compile(rb"8=FIX.*?\x0110=\d{3}\x01", re.DOTALL)
_HEADER = ("8", "9", "10", "43", "52", "122")  # what a resend may change
_ADMIN = "012345A"


class Bot:
    def __init__(self, name, version, port):
        self.name, self.version, self.port = name, version, port
        self.sent = [None]  # by sequence number
        self.heard = {}  # application messages by sequence number, as each first came
        self.reports = []  # those handed to the application, in order
        self.echoes = set()
        self.repeats = 0
        self.next_in = 1
        self.sock = None

    def connect(self):
        self.drop()
        self._buffer, self._early = b"", {}
        try:
            self.sock = socket.create_connection(("127.0.0.1", self.port))
        except OSError:
            return
        self.sock.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self.send("A", {98: 0, 108: 0})

    def drop(self):
        if self.sock is not None:
            self.sock.close()
            self.sock = None

    def send(self, kind, fields):
        """A request that cannot be written now goes when the exchange asks for it."""
        self.sent.append((kind, fields))
        self._write(len(self.sent) - 1, kind, fields)

    def poll(self):
        while self.sock is not None:
            try:
                data = self.sock.recv(1 << 16, socket.MSG_DONTWAIT)
            except BlockingIOError:
                return
            except OSError:
                data = b""
            if not data:
                self.drop()
            self._buffer += data
            end = 0
            for frame in _FRAME.finditer(self._buffer):
                end = frame.end()
                self._hear(dict(pair.split("=", 1) for pair in frame[0].decode("latin-1").split("\x01")[:-1]))
            self._buffer = self._buffer[end:]

    def _hear(self, message):
        kind, number = message["35"], int(message["34"])
        if kind == "5" and "already logged on" in message["58"]:  # it has yet to see the last connection end
            self.drop()
            return
        assert kind not in "35j", f"{self.name} got {message}"
        assert number >= self.next_in or message.get("43") == "Y", f"{self.name} got a used number again: {message}"
        if kind not in _ADMIN:
            body = {tag: value for tag, value in message.items() if tag not in _HEADER}
            self.repeats += number in self.heard
            assert self.heard.setdefault(number, body) == body, f"{message} was first {self.heard[number]}"
        elif kind == "4":
            skipped = [each for each in range(number, int(message["36"])) if each in self.heard]
            assert not skipped, f"{self.name}'s reports {skipped} are no longer there to resend"
        elif kind == "2":
            self._resend(int(message["7"]))
        if number > self.next_in and not self._early:
            self.send("2", {7: self.next_in, 16: 0})
        if number >= self.next_in:
            self._early[number] = message
        while (message := self._early.pop(self.next_in, None)) is not None:
            self._deliver(message)

    def _deliver(self, message):
        self.next_in = int(message["36"]) if message["35"] == "4" else self.next_in + 1
        if message["35"] == "4":
            self._early = {number: early for number, early in self._early.items() if number >= self.next_in}
        elif message["35"] == "0":
            self.echoes.add(message.get("112"))
        elif message["35"] not in _ADMIN:
            self.reports.append(message)

    def _resend(self, first):
        for number, (kind, fields) in enumerate(self.sent[first:], first):
            kind, fields = ("4", {36: number + 1, 123: "Y"}) if kind in _ADMIN else (kind, fields)
            self._write(number, kind, {43: "Y", 122: "20000101-00:00:00"} | fields)

    def _write(self, number, kind, fields):
        header = {35: kind, 34: number, 49: self.name, 56: "BATS", 52: f"{datetime.now(UTC):%Y%m%d-%H:%M:%S}"}
        body = "".join(f"{tag}={value}\x01" for tag, value in (header | fields).items())
        raw = f"8=FIX.{self.version}\x019={len(body)}\x01{body}".encode()
        try:
            if self.sock is not None:
                self.sock.sendall(raw + b"10=%03d\x01" % (sum(raw) % 256))
        except OSError:
            self.drop()
