"""The server's kernels: started ahead of need, capped in number, and ended with their tabs."""

import asyncio
import json
import os
import time
import uuid
from typing import Any

from jupyter_core.utils import ensure_async
from jupyter_server.services.kernels.kernelmanager import AsyncMappingKernelManager
from tornado.web import HTTPError
from traitlets import Int

PATIENCE = 30
"""Seconds for which a kernel outlives the last sign of its page, if the page never says goodbye."""

# A failure here is left for the notebook to meet again, where it is shown. Frozen, the imported
# objects no longer lengthen the garbage collector's pauses.
_WARM_UP = "import convex_regions.ui.dashboard, gc; gc.freeze()"

# A class shares the cores already. A pool of threads in each kernel would only cost memory.
_ONE_THREAD = dict.fromkeys(["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"], "1")


class Kernels(AsyncMappingKernelManager):
    """Gives each page a kernel of its own, which has done its imports and served no one else.

    Voila's own pool is per notebook and has no cap. A spare kernel here can run any notebook.
    """

    most = Int(help="The cap on kernels, spare ones included.").tag(config=True)
    preheat = Int(help="How many visitors to be ready for.").tag(config=True)

    def __init__(self, **kwargs: Any) -> None:
        super().__init__(**kwargs)  # type: ignore[no-untyped-call]
        self.spare: dict[str, asyncio.Task[None]] = {}
        self.last_seen: dict[str, float] = {}

    async def start_kernel(self, *, path: str, env: dict[str, str], **_: Any) -> str:  # type: ignore[override]
        """Hand a kernel to a page, in the folder and with the variables that Voila asks for."""
        if not self.spare:
            if len(self.last_seen) >= self.most:
                raise HTTPError(503)
            self._add_spare()
        kernel_id = next(iter(self.spare))
        heating = self.spare.pop(kernel_id)
        self.last_seen[kernel_id] = float("inf")
        try:
            await heating
            # A visitor's query is among these. It reaches the kernel only as a quoted string.
            request = json.dumps({k: v for k, v in env.items() if os.environ.get(k) != v})
            folder = str(self.cwd_for_path(path))  # type: ignore[no-untyped-call]
            code = (
                f"import json, os; os.environ.update(json.loads({request!r})); os.chdir({folder!r})"
            )
            await self._run(kernel_id, code)
        except (RuntimeError, OSError) as error:
            await self._end(kernel_id)
            raise HTTPError(500, f"a kernel failed to start: {error}") from error
        self.last_seen[kernel_id] = time.monotonic()
        return kernel_id

    def kernel_model(self, kernel_id: str) -> Any:
        """Answer a page's poll, which is also a sign that the page is still there."""
        if kernel_id in self.last_seen:
            self.last_seen[kernel_id] = time.monotonic()
        return super().kernel_model(kernel_id)  # type: ignore[no-untyped-call]

    def start_watching_activity(self, kernel_id: str) -> None:
        """Do not decode every message a second time for a record of idleness that is not used."""
        self.get_kernel(kernel_id).execution_state = "idle"  # type: ignore[attr-defined]

    async def shutdown_kernel(self, kernel_id: str, *_: Any, **__: Any) -> None:  # type: ignore[override]
        """End a kernel at its page's request, which may come twice."""
        await self._end(kernel_id)

    async def tend(self) -> None:
        """Clear away dead and deserted kernels, and replace the spare ones, until cancelled."""
        try:
            while True:
                for kernel_id in [*self.last_seen, *self.spare]:
                    if await self._is_finished(kernel_id):
                        await self._end(kernel_id)
                self._top_up()
                await asyncio.sleep(0.25)
        finally:
            for heating in self.spare.values():
                heating.cancel()
            await asyncio.gather(*self.spare.values(), return_exceptions=True)
            await asyncio.gather(*map(self._end, [*self.last_seen, *self.spare]))

    def _top_up(self) -> None:
        visitors = len(self.last_seen)
        wanted = min(max(self.preheat - visitors, min(self.preheat, 1)), self.most - visitors)
        heating = sum(not task.done() for task in self.spare.values())
        # Half of the cores stay free for those who are here already.
        if len(self.spare) < wanted and heating < max(1, (os.cpu_count() or 1) // 2):
            self._add_spare()

    def _add_spare(self) -> None:
        kernel_id = str(uuid.uuid4())
        self.spare[kernel_id] = asyncio.create_task(self._heat(kernel_id))

    async def _heat(self, kernel_id: str) -> None:
        await super().start_kernel(
            kernel_id=kernel_id,
            env={**_ONE_THREAD, **os.environ},
            extra_arguments=["--HistoryManager.enabled=False", "--log-level=ERROR"],
        )
        await self._run(kernel_id, _WARM_UP)

    async def _run(self, kernel_id: str, code: str) -> None:
        client = self.get_kernel(kernel_id).client()
        client.start_channels(iopub=False, stdin=False, hb=False, control=False)
        try:
            client.execute(code, silent=True, allow_stdin=False, stop_on_error=False)
            while not await client.shell_channel.socket.poll(250):
                if not await self._is_running(kernel_id):
                    raise RuntimeError("its process ended")
        finally:
            client.stop_channels()

    async def _is_running(self, kernel_id: str) -> bool:
        return kernel_id in self and await ensure_async(self.get_kernel(kernel_id).is_alive())

    async def _is_finished(self, kernel_id: str) -> bool:
        if kernel_id in self.spare:
            return self.spare[kernel_id].done() and not await self._is_running(kernel_id)
        if self._kernel_connections.get(kernel_id) and kernel_id in self.last_seen:
            self.last_seen[kernel_id] = time.monotonic()
        silence = time.monotonic() - self.last_seen.get(kernel_id, float("inf"))
        return silence > PATIENCE or (silence >= 0 and not await self._is_running(kernel_id))

    async def _end(self, kernel_id: str) -> None:
        known = self.last_seen.pop(kernel_id, None) or self.spare.pop(kernel_id, None)
        if known and kernel_id in self:
            # There is nothing in a page's kernel to save, so it is not asked politely.
            await super().shutdown_kernel(kernel_id, now=True)  # type: ignore[no-untyped-call]
