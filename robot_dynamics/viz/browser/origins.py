"""Which web pages may talk to the browser view. A browser lets any page try."""

import contextlib
import ipaddress
import socket
from collections.abc import Sequence
from functools import cache
from urllib.parse import urlsplit

from robot_dynamics.errors import RobotDynamicsError


class Origins:
    """The view's own page, and those that the user lists, such as a proxy's."""

    def __init__(self, host: str, listed: Sequence[str] = ()) -> None:
        self._host = host.lower()
        self._listed = {origin.lower().rstrip("/") for origin in listed}
        for origin in self._listed:
            if not _place(origin):
                raise RobotDynamicsError(
                    f"parameter 'origins': write {origin!r} as https://name or http://name:port."
                )

    def allows(self, origin: str, asked_host: str) -> bool:
        """Return whether to serve a request with these Origin and Host headers."""
        origin = origin.lower()
        if origin in self._listed:
            return True
        is_own_page = bool(asked_host) and _place(origin) == asked_host.lower()
        return is_own_page and self._is_own_name(urlsplit(origin).hostname or "")

    def _is_own_name(self, name: str) -> bool:
        """A foreign site can point its own name at this machine, and both headers then agree."""
        with contextlib.suppress(ValueError):
            ipaddress.ip_address(name)
            return True
        is_private = "." not in name or name.endswith((".local", ".localhost"))
        return is_private or name == self._host or name in _names_of_this_machine()


def _place(origin: str) -> str:
    """Return the host and port of a well-formed origin, or nothing."""
    try:
        parts = urlsplit(origin)
    except ValueError:
        return ""
    return parts.netloc if parts.scheme in ("http", "https") and not parts.path else ""


@cache
def _names_of_this_machine() -> tuple[str, str]:
    return socket.gethostname().lower(), socket.getfqdn().lower()
