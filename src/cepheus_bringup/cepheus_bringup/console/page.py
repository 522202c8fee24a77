"""The page's side of the link, which is JSON in the page's units.

The page asks for each frame once it has drawn the last. So nothing queues up behind a slow
browser, the page can tell by its own clock when this process hangs, and no page costs nothing.
"""

import asyncio
import logging
import math
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import suppress
from dataclasses import asdict
from typing import Any

import numpy as np

from cepheus_bringup.console.desk import Desk, Request
from cepheus_bringup.console.scene import Scene
from cepheus_bringup.console.traces import WINDOW, brief
from cepheus_bringup.console.watch import Watch
from ff_common.arrays import Array
from ff_common.errors import FreefloatError
from ff_common.settings import describe
from ff_controllers.references.moves import least_move_time
from ff_controllers.safety.limiter import arm_limits
from ff_controllers.settings import ControllerSettings
from ff_dynamics import Robot

logger = logging.getLogger(__name__)

_STEP = math.radians(3)
_QUICKEST_RAMP = 0.15  # s
_KEEPS_UP = 0.15  # s from one of a page's requests for a frame to the next


class Page:
    """Answers all pages, and draws their shared view.

    Attributes:
        scene: None until the server is there.
    """

    def __init__(self, watch: Watch, desk: Desk, place: str) -> None:
        self._watch, self._desk = watch, desk
        self._robot = _described(watch.robot) | {"place": place}
        self.scene: Scene | None = None
        self._parameters: tuple[int, list[dict[str, Any]]] = (-1, [])
        self._draft: list[float | None] = []
        self._asked_at, self._recentre, self._unlocked = -math.inf, True, False

    async def answer(self, request: Request) -> dict[str, Any]:
        """The reply has the request's `id`, and either its result or an `error`."""
        reply: dict[str, Any] = {"id": request.get("id")}
        try:
            if request["do"] == "frame":
                return reply | self._frame(request)
            if request["do"] == "draft":
                self._draft = request["values"]
            elif request["do"] == "recentre":
                self._recentre = True
            else:
                reply["text"] = await _in_own_thread(lambda: self._desk.do(request))
        except FreefloatError as error:
            reply["error"] = str(error)
        except Exception as error:  # The page must hear of it, and Stop must go on working.
            logger.exception(f"The console failed at '{request.get('do')}': {error!r}")
            reply["error"] = f"The console failed: {error!r}"
        return reply

    def draw(self) -> None:
        """Bring the 3D view up to date, unless no page keeps up. Call it where the watch is fed."""
        watch, state = self._watch, self._watch.state
        if not (self.scene and state) or time.monotonic() - self._asked_at > _KEEPS_UP:
            return
        joint_goal, tip_goal, draft = watch.vector("joint_goal"), watch.vector("tip_goal"), None
        self.scene.show(state, watch.trail, joint_goal, None if tip_goal is None else tip_goal[:3])
        if not watch.director and (self._unlocked or not watch.on_rig):
            with suppress(FreefloatError):
                draft = self._desk.goal_with(self._draft or [None] * len(watch.axes))
        if draft is not None and tip_goal is not None:
            self.scene.show_draft(state, None, np.append(draft, tip_goal[len(draft) : 3]))
        else:
            sent = draft is None or joint_goal is None or np.allclose(draft, joint_goal, 0, 1e-4)
            self.scene.show_draft(state, None if sent else draft, None)
        if self._recentre:
            self._recentre = False
            self.scene.look_at(state)

    def fetch_parameters(self) -> None:
        """Only after a change, since the controller answers between its samples."""
        changes, client = self._watch.changes, self._desk.client
        if client and changes != self._parameters[0]:
            found = client.parameters()
            live = [found[name] for name in describe(ControllerSettings) if found[name].live]
            ends = [
                dict(zip(("low", "high"), brief(np.array([p.low, p.high])), strict=True))
                for p in live
            ]
            self._parameters = changes, [asdict(p) | end for p, end in zip(live, ends, strict=True)]

    def _frame(self, request: Request) -> dict[str, Any]:
        watch, has, steps = self._watch, request["has"], self._desk.steps
        self._asked_at, self._unlocked = time.monotonic(), bool(request.get("unlocked"))
        status, cartesian, axes, state = watch.status, watch.cartesian, watch.axes, watch.state
        scale = np.array([axis.scale for axis in axes])

        def shown(values: Array | None) -> list[float | None] | None:
            fits = values is not None and len(values) >= len(axes)
            return brief(values[: len(axes)] * scale) if fits and values is not None else None

        count, rows = watch.traces.since(has.get("rows", 0))
        drags, dragged = self.scene.dragged if self.scene else (0, [])
        changes, parameters = self._parameters
        versions = {
            "rows": count,
            "parameters": changes,
            "steps": steps[0]["number"] if steps else 0,
        }
        frame = {
            "has": versions,
            "time": self._asked_at,
            "stale": watch.stale,
            "mode": watch.mode,
            "status": status,
            "controlled": watch.has_controller,
            "director": watch.director,
            "on_rig": watch.on_rig,
            "cartesian": cartesian,
            "axes": [axis._asdict() for axis in axes],
            "actual": state and shown(watch.tip if cartesian else state.positions[watch.robot.arm]),
            "goal": shown(watch.vector("tip_goal" if cartesian else "joint_goal")),
            "drags": drags,
            "dragged": shown(np.array(dragged)) if cartesian else None,
            "rows": rows,
        }
        news = {"parameters": parameters, "steps": steps}
        frame |= {name: value for name, value in news.items() if has.get(name) != versions[name]}
        return frame if has else frame | {"robot": self._robot}


def _described(robot: Robot) -> dict[str, Any]:
    """A step's default ramp asks for at most half of what the arm's limits allow."""
    lower, upper = (end[robot.arm].tolist() for end in robot.sampling_range())
    ramp = 0.0
    if len(robot.arm):
        ramp = least_move_time(
            np.full(len(robot.arm), _STEP), arm_limits(robot, ControllerSettings())
        )
    return {
        "name": robot.name,
        "joints": robot.joint_names,
        "wheels": robot.wheel_names,
        "momentum": ["z"] if robot.planar else ["x", "y", "z"],
        "lower": lower,
        "upper": upper,
        "reach": robot.reach,
        "step": _STEP,
        "ramp": max(_QUICKEST_RAMP, math.ceil(20 * ramp) / 20),
        "window": WINDOW,
    }


async def _in_own_thread(work: Callable[[], str]) -> str:
    """In a pool, Stop might have to wait for requests that hang."""
    result: Future[str] = Future()

    def run() -> None:
        try:
            result.set_result(work())
        except Exception as error:
            result.set_exception(error)

    threading.Thread(target=run, daemon=True).start()
    return await asyncio.wrap_future(result)
