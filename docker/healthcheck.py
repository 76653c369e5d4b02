"""Exit 0 if the exchange in this container answers. It runs every few seconds, so it imports next to nothing."""

import os
import socket
import sys

try:
    with socket.create_connection(("127.0.0.1", int(os.environ["VENUESIM_HTTP__PORT"])), timeout=4) as connection:
        connection.sendall(b"GET /healthz HTTP/1.0\r\n\r\n")
        answer = connection.makefile().readline().strip()
except OSError as error:
    answer = str(error)
sys.exit(0 if answer.split()[1:2] == ["200"] else f"unhealthy: {answer}")
