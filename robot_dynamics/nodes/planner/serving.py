"""Services and actions whose work takes time, while the node goes on watching the arm."""

import traceback
from collections.abc import Awaitable, Callable
from concurrent import futures
from contextlib import suppress
from functools import partial
from typing import Any, TypeVar

from rclpy.action import ActionServer, CancelResponse
from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.exceptions import InvalidHandle
from rclpy.impl.implementation_singleton import rclpy_implementation
from rclpy.node import Node
from rclpy.task import Future

from robot_dynamics.errors import RobotDynamicsError
from robot_dynamics.nodes.planner.driving.director import Activity, Director
from robot_dynamics.nodes.planner.driving.job import Job

Result = TypeVar("Result")
Refuse = Callable[[RobotDynamicsError], Any]
"""Makes the reply to a request that has failed."""

_WORKERS = 4
_PROMPT, _PROMPT_IF_IDLE = 0.02, 0.1
"""Work gets the GIL to itself for this long (s), and if it ends by then, waits for no tick."""
_RESULT_LIFETIME = 30


class Serving:
    """A callback that waits for a thread looks again at each `tick`, which suits any executor."""

    def __init__(self, director: Director, on_request: Callable[[], None]) -> None:
        self._director, self._on_request = director, on_request
        self._workers = futures.ThreadPoolExecutor(_WORKERS, "request")
        self._group, self._next_tick = ReentrantCallbackGroup(), Future()
        self.open_goals = 0

    def tick(self) -> None:
        """Let all who wait look again."""
        passed, self._next_tick = self._next_tick, Future()
        passed.set_result(None)

    def in_thread(self, work: Callable[..., Result]) -> Callable[..., "futures.Future[Result]"]:
        """Return a function that starts the work in a thread."""
        return partial(self._workers.submit, work)

    async def result(self, work: "futures.Future[Result]") -> Result:
        """Wait for a thread's work."""
        self._wait_briefly(work)
        while not work.done():
            await self._next_tick
        return work.result()

    async def carry_out(self, job: Job, handle: Any, feedback: Callable[[], Any]) -> None:
        """Run a job for an action's goal, until it has an outcome."""
        self._director.submit(job)
        is_cancelled = False
        while job.outcome is None:
            if handle.is_cancel_requested and not is_cancelled:
                is_cancelled = True
                self._director.stop("Canceled.")
            handle.publish_feedback(feedback())
            await self._next_tick

    def service(
        self, node: Node, kind: type, name: str, start: Callable[[Any], Any], refuse: Refuse
    ) -> None:
        """Offer a service. `start` takes a request, and returns the future of its reply.

        Jazzy's events executor can't await a service's callback. So the callback returns the
        future itself, and the thread that completes it sends the reply.
        """

        def begin(request: Any, _: Any) -> Any:
            self._on_request()
            return start(request)

        service = node.create_service(kind, name, begin)
        send = service.send_response

        def answer(header: Any, work: "futures.Future[Any]") -> None:
            error = work.exception()
            with suppress(rclpy_implementation.RCLError, InvalidHandle):  # Either end may be gone.
                send(refuse(explained(node, error)) if error else work.result(), header)

        def answer_soon(work: "futures.Future[Any]", header: Any) -> None:
            work.add_done_callback(partial(answer, header))
            self._wait_briefly(work)

        service.send_response = answer_soon

    def action(
        self,
        node: Node,
        kind: type,
        name: str,
        execute: Callable[[Any], Awaitable[tuple[bool, Any]]],
        refuse: Refuse,
    ) -> None:
        """Offer an action. `execute` takes a goal's handle, and gives its success and its result.

        Every goal is accepted, since only a result can say what is wrong with one.
        """

        async def conclude(handle: Any) -> Any:
            self.open_goals += 1
            try:
                self._on_request()
                success, result = await execute(handle)
            except Exception as error:
                success, result = False, refuse(explained(node, error))
            self.open_goals -= 1
            failed = handle.canceled if handle.is_cancel_requested else handle.abort
            (handle.succeed if success else failed)()
            return result

        ActionServer(
            node,
            kind,
            name,
            conclude,
            callback_group=self._group,
            cancel_callback=lambda _: CancelResponse.ACCEPT,
            result_timeout=_RESULT_LIFETIME,
        )

    def _wait_briefly(self, work: "futures.Future[Any]") -> None:
        is_idle = self._director.job is None and self._director.status.activity is Activity.IDLE
        futures.wait([work], _PROMPT_IF_IDLE if is_idle else _PROMPT)


def explained(node: Node, error: BaseException) -> RobotDynamicsError:
    """Return the error for a client. A fault of ours is logged, and must not end the node."""
    if isinstance(error, RobotDynamicsError):
        return error
    node.get_logger().error("".join(traceback.format_exception(error)))
    return RobotDynamicsError(f"internal error: {error!r}")
