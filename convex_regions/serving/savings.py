"""Work that the server would repeat for every visitor, done once.

The server has one thread, so while it does this for a newcomer nobody's slider is answered.
"""

import functools
import gzip
from types import CodeType
from typing import Any

import voila.notebook_renderer
from jinja2.bccache import Bucket, BytecodeCache
from tornado.httputil import HTTPHeaders, HTTPServerRequest
from tornado.web import OutputTransform
from voila.exporter import VoilaExporter


class _InMemory(BytecodeCache):
    def __init__(self) -> None:
        self.compiled: dict[tuple[str, str], CodeType | None] = {}

    def load_bytecode(self, bucket: Bucket) -> None:
        bucket.code = self.compiled.get((bucket.key, bucket.checksum))

    def dump_bytecode(self, bucket: Bucket) -> None:
        self.compiled[bucket.key, bucket.checksum] = bucket.code


def compile_templates_once() -> None:
    """Keep the compiled templates. Voila has no setting for this, nor for its exporter."""
    cache = _InMemory()

    class Exporter(VoilaExporter):  # type: ignore[misc]
        def _create_environment(self) -> Any:
            environment = super()._create_environment()
            environment.bytecode_cache = cache
            return environment

    voila.notebook_renderer.VoilaExporter = Exporter


@functools.lru_cache(maxsize=512)
def _compress(script: bytes) -> bytes:
    return gzip.compress(script, compresslevel=6)


class CompressScripts(OutputTransform):
    """Sends scripts at a quarter of their size, for a room that shares one wireless network."""

    def __init__(self, request: HTTPServerRequest) -> None:
        accepted = "gzip" in request.headers.get("Accept-Encoding", "")
        self.active = accepted and request.method == "GET" and request.path.endswith(".js")
        self.chunks: list[bytes] = []

    def transform_first_chunk(
        self, status_code: int, headers: HTTPHeaders, chunk: bytes, finishing: bool
    ) -> tuple[int, HTTPHeaders, bytes]:
        self.active &= status_code == 200
        if self.active:
            headers.update({"Content-Encoding": "gzip", "Vary": "Accept-Encoding"})
            del headers["Content-Length"]
        return status_code, headers, self.transform_chunk(chunk, finishing)

    def transform_chunk(self, chunk: bytes, finishing: bool) -> bytes:
        if not self.active:
            return chunk
        self.chunks.append(chunk)
        return _compress(b"".join(self.chunks)) if finishing else b""
