"""viser's server, quiet, closed to foreign pages, and with no way out to the internet."""

import contextlib
import io
import ipaddress
import socket
from collections.abc import Callable, Iterator, Sequence
from http import HTTPStatus
from importlib import import_module
from typing import Any

from robot_dynamics.errors import RobotDynamicsError
from robot_dynamics.viz.browser.origins import Origins


def start_server(
    host: str,
    port: int,
    title: str,
    origins: Sequence[str] = (),
    on_refusal: Callable[[str], None] = lambda origin: None,
) -> Any:
    """Return a viser server on that port, or on the next free one.

    Besides its own page, those from `origins` may connect.
    """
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
    with _guarded(Origins(host, origins), on_refusal), contextlib.redirect_stdout(io.StringIO()):
        server = LocalServer(host, port, label=title, verbose=False)
    server.gui.configure_theme(
        control_layout="fixed", dark_mode=True, show_logo=False, show_share_button=False
    )
    return server


@contextlib.contextmanager
def _guarded(origins: Origins, on_refusal: Callable[[str], None]) -> Iterator[None]:
    """Check the origin in the websocket server that starts meanwhile. viser has no such option."""
    library: Any = import_module("websockets.asyncio.server")
    serve, is_guarded = library.serve, False

    def guarded_serve(*arguments: Any, process_request: Any, **options: Any) -> Any:
        nonlocal is_guarded
        is_guarded = True

        def check(connection: Any, request: Any) -> Any:
            host = ", ".join(request.headers.get_all("Host"))
            for origin in request.headers.get_all("Origin"):  # Only a browser must send one.
                if not origins.allows(origin, host):
                    on_refusal(origin)
                    return connection.respond(HTTPStatus.FORBIDDEN, "A foreign origin.\n")
            return process_request(connection, request)

        return serve(*arguments, process_request=check, **options)

    library.serve = guarded_serve
    try:
        yield
    finally:
        library.serve = serve
    if not is_guarded:
        raise RobotDynamicsError("this viser can't be closed to foreign pages. Install viser 1.1.")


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
