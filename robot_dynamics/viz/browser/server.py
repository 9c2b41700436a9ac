"""viser's server, quiet and with no way out to the internet."""

import contextlib
import io
import ipaddress
import socket
from typing import Any

from robot_dynamics.errors import RobotDynamicsError


def start_server(host: str, port: int, title: str) -> Any:
    """Return a viser server on that port, or on the next free one."""
    try:
        import viser
    except ImportError:
        raise RobotDynamicsError(
            'the browser view needs viser. In a clone, run: pip install ".[web]".'
        ) from None

    class LocalServer(viser.ViserServer):
        def request_share_url(self, verbose: bool = True) -> None:
            """A page can ask for a public tunnel even though the button is hidden."""

        def stop(self) -> None:
            with contextlib.redirect_stdout(io.StringIO()):
                super().stop()

    _check_host(host)
    with contextlib.redirect_stdout(io.StringIO()):
        server = LocalServer(host, port, label=title, verbose=False)
    server.gui.configure_theme(
        control_layout="fixed", dark_mode=True, show_logo=False, show_share_button=False
    )
    return server


def address(server: Any) -> str:
    """Return the page's address, with a caution if other machines can open it."""
    host, port = server.get_host(), server.get_port()
    with contextlib.suppress(ValueError):
        number = ipaddress.ip_address(host)
        host = socket.gethostname() if number.is_unspecified else host
        if number.is_loopback:
            return _url(host, port)
    caution = " (open to the network: anyone who reaches it can move the arm)"
    return _url(host, port) + ("" if host == "localhost" else caution)


def _url(host: str, port: int) -> str:
    return f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"


def _check_host(host: str) -> None:
    """viser takes a bad host for a busy port, tries a thousand more, and then hangs."""
    try:
        if not host:
            raise OSError("it is empty")
        family, kind, _, _, place = socket.getaddrinfo(host, 0, type=socket.SOCK_STREAM)[0]
        with socket.socket(family, kind) as trial:
            trial.bind(place)
    except (OSError, UnicodeError) as error:
        raise RobotDynamicsError(
            f"parameter 'host': can't listen on {host!r}: {error}. Give an address of this machine."
        ) from None
