"""What the server answers to. Of Voila's routes it keeps only those that a page needs."""

import json
import re
import secrets
from typing import Any
from urllib.parse import parse_qsl

from jupyter_server.services.kernels.connection.base import deserialize_msg_from_ws_v1
from jupyter_server.services.kernels.connection.channels import ZMQChannelsWebsocketConnection
from tornado.httputil import HTTPServerRequest
from tornado.routing import Matcher, Rule
from tornado.web import HTTPError, RequestHandler, StaticFileHandler
from voila.tornado.handler import TornadoVoilaHandler
from voila.tornado.treehandler import TornadoVoilaTreeHandler

from convex_regions.serving import files
from convex_regions.serving.settings import DASHBOARD

_KEPT = ("/api/kernels/", "/voila/api/shutdown/", "/voila/api/themes/", "/voila/labextensions/")
_KEPT += ("/voila/static/", "/voila/templates/")  # type: ignore[assignment]


def routes(voila: Any, token: str | None) -> list[Any]:
    """List the routes in the order in which they are tried."""
    common = {"voila_configuration": voila.voila_configuration}
    page = {**common, "template_paths": voila.template_paths, "config": voila.config}
    notebooks = [*files.APP.glob("*.ipynb"), *files.LESSONS.glob("*.ipynb")]
    names = "|".join(re.escape(path.relative_to(files.ROOT).as_posix()) for path in notebooks)
    return [
        *([Rule(WithoutToken(token), Refusal, {"status": 403})] if token else []),
        ("/", Page, {**page, "notebook_path": DASHBOARD}),
        (f"/voila/render/({names})", Page, page),
        (
            r"/voila/render/notebooks/([\w/-]+\.(?:svg|png))",
            StaticFileHandler,
            {"path": files.LESSONS},
        ),
        ("/voila(?:/tree)?/?", Landing, common),
        *[route for route in voila.init_handlers() if route[0].startswith(_KEPT)],
        (".*", Refusal, {"status": 404}),
    ]


def _cookie_name(request: HTTPServerRequest) -> str:
    # Browsers share cookies between the ports of a host.
    return "convex-regions-" + re.sub(r"\W", "-", request.host, flags=re.ASCII)


class WithoutToken(Matcher):
    """Matches every request that lacks the token. As the first rule, it guards all the others."""

    def __init__(self, token: str) -> None:
        self.token = token.encode()

    def match(self, request: HTTPServerRequest) -> dict[str, Any] | None:
        offered = [value.strip() for value in request.query_arguments.get("token", [])]
        if cookie := request.cookies.get(_cookie_name(request)):
            offered.append(cookie.value.encode())
        return None if any(secrets.compare_digest(value, self.token) for value in offered) else {}


class Plain(RequestHandler):
    """Explains a refusal on a page of this package's own."""

    def write_error(self, status_code: int, **_: Any) -> None:
        template = self.settings["voila_jinja2_env"].get_template("error.html")
        html = template.render(
            base_url="/",
            status_code=status_code,
            status_message=self._reason,
            token_needed=status_code == 403 and isinstance(self, Refusal),
            kept=[pair for pair in parse_qsl(self.request.query) if pair[0] != "token"],
        )
        self.finish(html)


class Refusal(Plain):
    """Answers any request with one status."""

    def initialize(self, status: int) -> None:
        self.status = status

    def prepare(self) -> None:
        raise HTTPError(self.status)


class Entrance(Plain):
    """Lets a visitor who came with the token go on without it."""

    def set_default_headers(self) -> None:
        super().set_default_headers()
        self.set_header("Referrer-Policy", "same-origin")

    def flush(self, include_footers: bool = False) -> Any:
        if (token := self.settings["class_token"]) and not self._headers_written:
            self.set_cookie(_cookie_name(self.request), token, httponly=True, samesite="Lax")
        return super().flush(include_footers)


class Page(Entrance, TornadoVoilaHandler):  # type: ignore[misc]
    """A notebook, run in a kernel of its own."""


class Landing(Entrance, TornadoVoilaTreeHandler):  # type: ignore[misc]
    """The page that leads to all the others."""


class WidgetsOnly(ZMQChannelsWebsocketConnection):
    """Passes on what the page's widgets say to the kernel, and nothing else."""

    def connect(self) -> Any:
        # An answer is several small messages. TCP would hold each back for up to 40 ms.
        self.websocket_handler.set_nodelay(True)
        return super().connect()

    def handle_incoming_message(self, incoming_msg: Any) -> None:
        try:
            if self.subprotocol:
                parts = deserialize_msg_from_ws_v1(incoming_msg)[1]  # type: ignore[no-untyped-call]
                header, content = json.loads(parts[0]), json.loads(parts[3])
            else:
                message = json.loads(incoming_msg)
                header, content = message["header"], message["content"]
            kind = header["msg_type"]
            # Any other target would let a visitor build widgets of their own in the kernel.
            allowed = kind in ("comm_msg", "comm_close", "comm_info_request", "kernel_info_request")
            allowed |= kind == "comm_open" and content["target_name"] == "jupyter.widget.control"
        except (ValueError, LookupError, TypeError):
            allowed = False
        if allowed:
            super().handle_incoming_message(incoming_msg)
