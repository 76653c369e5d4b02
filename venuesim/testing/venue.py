"""A running exchange, driven over its HTTP API."""

import json
import urllib.error
import urllib.request
from typing import Any
from urllib.parse import quote, urlsplit

from venuesim.testing.errors import VenueError
from venuesim.testing.fix import FixClient

Json = dict[str, Any]


class Venue:
    def __init__(self, url: str = "http://127.0.0.1:8080") -> None:
        self.url = (url if "://" in url else f"http://{url}").rstrip("/")
        self._opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        status = self.status()
        self.fix_host: str = urlsplit(self.url).hostname or "127.0.0.1"
        self.fix_port: int = status["fix"]["port"]
        self.comp_id: str = status["fix"]["comp_id"]

    def call(self, method: str, path: str, body: object = None) -> Any:
        """Any API call. A refusal raises VenueError, with the exchange's own words."""
        data = None if body is None else json.dumps(body, default=str).encode()
        request = urllib.request.Request(self.url + path, data, {"Content-Type": "application/json"}, method=method)
        try:
            with self._opener.open(request, timeout=600) as answer:
                return json.load(answer)
        except urllib.error.HTTPError as error:
            text = error.read().decode(errors="replace")
            raise VenueError(json.loads(text)["detail"] if text.startswith('{"detail"') else text, error.code) from None
        except (OSError, ValueError) as error:
            cause = getattr(error, "reason", error)
            raise VenueError(f"no exchange answers at {self.url} ({cause}): is `venuesim serve` running?") from None

    def status(self) -> Json:
        """Addresses, the simulated time and the symbols."""
        status: Json = self.call("GET", "/api/status")
        return status

    def reset(self) -> None:
        """Go back to the configured start. FIX sessions are closed and forgotten."""
        self.call("POST", "/api/reset")

    def client(self, sender: str = "CLIENT", *, version: str = "4.4", password: str | None = None) -> FixClient:
        """A FIX client that has logged on."""
        client = FixClient(self.fix_host, self.fix_port, sender, self.comp_id, version=version, password=password)
        client.logon()
        return client

    def book(self, symbol: str) -> Json:
        """The displayed levels, the NBBO and every open order."""
        book: Json = self.call("GET", f"/api/symbols/{quote(symbol)}/book")
        return book
