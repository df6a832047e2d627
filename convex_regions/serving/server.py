"""Voila on its own: the dashboard at `/`, and the lessons, read-only."""

import asyncio
import contextlib
import errno
import gc
import ipaddress
import logging
import socket
import sys
import tempfile
import threading
import webbrowser
from typing import Any

from tornado.httpserver import HTTPServer
from tornado.netutil import bind_sockets
from tornado.web import Application
from traitlets.config import Config
from voila.app import Voila
from voila.configuration import VoilaConfiguration

from convex_regions.serving import files, handles, terminal
from convex_regions.serving.kernels import Kernels
from convex_regions.serving.pages import explanation, pass_errors_to_pages
from convex_regions.serving.routes import WidgetsOnly, routes
from convex_regions.serving.savings import CompressScripts, compile_templates_once
from convex_regions.serving.settings import configure

USUAL_PORTS = range(8866, 8886)


def serve(
    *, host: str, port: int | None, token: str | None, preheat: int, most: int, browser: bool
) -> None:
    """Serve until Ctrl-C. With a token, nothing is served to a request that lacks it."""
    sockets = bind(host, port)
    most = handles.allow(most)
    scratch = tempfile.TemporaryDirectory(ignore_cleanup_errors=True)
    config = Config()
    configure(config)
    config.VoilaConfiguration.multi_kernel_manager_class = Kernels
    config.Kernels.update(preheat=preheat, most=most, shared=bool(token))
    # Past its limit on their rate, the server would drop the messages that redraw a plot.
    config.WidgetsOnly.limit_rate = False
    # A restarted kernel would be empty. The page asks for a reload instead.
    config.KernelManager.autorestart = False
    # Voila trusts its notebooks anyway, so no record of signatures is kept in the user's home.
    config.NotebookNotary.update(db_file=":memory:", secret=b"unused")

    port = sockets[0].getsockname()[1]
    query = f"?token={token}" if token else ""
    links = [f"http://{name}:{port}/{query}" for name in _names(host)]
    if token:
        print("Hand this link to the class:")
        print("\nor, on another network:\n".join(f"    {link}" for link in links))
    else:
        print(f"The dashboard is at {links[0]}")
    print("Press Ctrl-C to stop.", flush=True)
    if browser:
        threading.Thread(target=webbrowser.open, args=links[:1], daemon=True).start()

    # ZeroMQ does not work with the event loop that Windows has by default.
    loop = asyncio.SelectorEventLoop if sys.platform == "win32" else None
    with scratch, asyncio.Runner(loop_factory=loop) as runner:
        runner.run(_run(config, sockets, token, scratch.name))


async def _run(
    config: Config, sockets: list[socket.socket], token: str | None, scratch: str
) -> None:
    # Voila's `initialize` is passed over: it would run any voila.py in the current folder.
    voila = Voila(
        config=config,
        root_dir=str(files.ROOT),
        connection_dir=scratch,
        log_level=logging.ERROR,
        kernel_websocket_connection_class=WidgetsOnly,
    )
    voila.voila_configuration = VoilaConfiguration(parent=voila)
    voila.setup_template_dirs()
    settings = voila.init_settings() | {
        "class_token": token,
        # Without a token, a web site could reach loopback through a name of its own.
        "allow_remote_access": bool(token),
        # Milliseconds. These find a laptop that was shut with its tab open.
        "ws_ping_interval": 5_000,
        "ws_ping_timeout": 20_000,
        "log_function": lambda handler: None,
    }
    # Jupyter's own page for a missing file cannot be drawn here, and says so with a traceback.
    settings["jinja2_env"] = settings["voila_jinja2_env"]
    # Tornado would log each refusal, and warn of the pings' times, which it takes for seconds.
    for name in ("tornado.general", "tornado.application", "traitlets", "asyncio"):
        terminal.take_over(logging.getLogger(name))
    terminal.take_over(voila.log)
    compile_templates_once()
    pass_errors_to_pages()
    transforms: list[Any] = [CompressScripts] if token else []
    application = Application(routes(voila, token), transforms=transforms, **settings)
    # A browser would keep six connections open, and each is a file handle.
    server = HTTPServer(application, max_body_size=2**16, idle_connection_timeout=10)
    try_again = explanation(settings, 503, "failed")
    server.add_sockets([handles.Door(listening, try_again) for listening in sockets])
    gc.freeze()  # A collection that went through all that is loaded would hold up every slider.

    tending = asyncio.create_task(voila.kernel_manager.tend())

    def stop() -> None:
        server.stop()
        terminal.hush()  # Pages that were half drawn have nothing useful to add.
        tending.cancel()

    terminal.on_ctrl_c(asyncio.get_running_loop(), stop)
    with contextlib.suppress(asyncio.CancelledError):
        await tending


def bind(host: str, port: int | None) -> list[socket.socket]:
    """Take the port that was asked for, or else the first usual one that is free."""
    for candidate in [*USUAL_PORTS, 0] if port is None else [port]:
        try:
            return bind_sockets(candidate, host)
        except OSError as error:
            if error.errno not in (errno.EADDRINUSE, errno.EACCES):
                raise ValueError(f"cannot listen on {host}: {error.strerror}") from None
            reason = "already in use" if error.errno == errno.EADDRINUSE else "not permitted"
    raise ValueError(f"port {port} is {reason}. Choose another with --port, or leave it out")


def _names(host: str) -> list[str]:
    """List the names under which a browser can reach a server that listens on `host`."""
    if host not in ("0.0.0.0", "::", ""):
        return [f"[{host}]" if ":" in host else host]
    import psutil

    up = psutil.net_if_stats()
    addresses = [
        ipaddress.ip_address(address.address)
        for name, interface in psutil.net_if_addrs().items()
        for address in interface
        if address.family == socket.AF_INET and name in up and up[name].isup
    ]
    usable = [str(a) for a in addresses if not a.is_loopback and not a.is_link_local]
    return usable or [socket.gethostname()]
