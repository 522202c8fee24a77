"""The stacks behind the live commands, each made from its flags or launch arguments."""

import logging
from collections.abc import Callable, Mapping
from dataclasses import astuple, dataclass, replace
from importlib.util import find_spec
from pathlib import Path
from typing import Any, NamedTuple

from cepheus_bringup.commands.flags import chosen, given
from cepheus_bringup.console.settings import ConsoleSettings
from cepheus_bringup.stack.assembly import assemble, placed, reference_to
from cepheus_bringup.stack.options import StackOptions
from cepheus_bringup.stack.processes import Process, Role, Stack
from cepheus_bringup.stack.simulated_plant import true_plant
from ff_common.result_folder import choose_folder, create_folder
from ff_common.settings import setting
from ff_controllers.commissioning.report import ROBOT_FILE
from ff_controllers.controller import check_settings
from ff_controllers.parking import ParkSettings, check_parking
from ff_controllers.settings import ControllerSettings, LawSettings
from ff_dynamics import FreefloatError, load_robot
from ff_dynamics.description.mocap import MocapSettings
from ff_identification import FitSettings
from ff_identification.experiment.design import Designer
from ff_identification.experiment.excitation import Excitation, ExcitationSettings
from ff_identification.experiment.recorder import COMPLETE, fit_recording
from ff_sim.hil.base_emulator import HilSettings
from ff_sim.hil.carrier import Carrier
from ff_sim.table.plant import GRAVITY

logger = logging.getLogger(__name__)

AS_BUILT = Path(__file__).parents[1] / "config" / "cepheus_as_built.yaml"
_ADRIFT = {
    "start_pose": (0.4, -0.3, 1.0),
    "start_velocity": (-0.02, 0.03),
    "start_momentum": (0.1,),
}


@dataclass(frozen=True)
class IdentifyOptions:
    """What `identify` takes besides the excitation's and the fit's settings."""

    trajectory: str = setting("", "The output of `cepheus excite`, to run in place of the default")
    probe: bool = setting(True, "First test the wiring and measure the drives with small moves")


@dataclass(frozen=True)
class ConsoleChoice:
    """For the stacks that a person may want to watch."""

    console: bool = setting(False, "Serve a page to watch and steer the robot")


def check(values: Mapping[str, Any]) -> Stack:
    """The controller probes the robot, and closes no loop."""
    options = chosen(StackOptions(), values)
    robot = load_robot(options.robot)
    out = choose_folder(options.out, "check", robot, ROBOT_FILE).resolve()
    options = _with_rehearsal_plant(options)
    files = {"out": str(out), "simulated": options.simulated}
    controller = {"law": "pd", "check_goals": False, "kp": (), "kd": (), "probe": "only"}
    return assemble(
        robot, options, controller, Process("ff_controllers", "check", Role.TASK, files)
    )


def identify(values: Mapping[str, Any]) -> Stack:
    """Everything that can be refused is refused before a process starts."""
    options = chosen(StackOptions(), values)
    robot = load_robot(options.robot)
    momentum = chosen(FitSettings(), values).momentum
    settings = chosen(robot.settings("experiment", ExcitationSettings()), values)
    trajectory, probe = astuple(chosen(IdentifyOptions(), values))
    Designer(robot, settings, momentum=() if len(robot.wheels) else momentum)
    if trajectory:
        Excitation.read(trajectory, robot, settings)
    console = _console(values, options, "identify")
    if console and options.pace == "auto":
        options = replace(options, pace="realtime")
    out = choose_folder(options.out, "identify", robot, "bag", COMPLETE).resolve()
    options = _with_rehearsal_plant(options)

    def finish() -> None:
        """The fit is made here, so that no node but the simulator is told of the plant."""
        from cepheus_bringup.reports.identification import write_report

        result = fit_recording(robot, out, chosen(FitSettings(), values))
        if options.simulated:
            result.compare_with(true_plant(robot, options))
        result.save(out)
        print(f"\n{result}\n", flush=True)
        write_report(out)
        print(f"Results are in {out}.", flush=True)
        result.raise_if_refused()

    experiment = given(FitSettings, values) | given(ExcitationSettings, values)
    experiment |= {"out": str(out), "trajectory": trajectory and str(Path(trajectory).resolve())}
    experiment |= {"simulated": options.simulated, "fit": False}
    # From rest the momentum is known to be zero, so an occlusion cannot stop the run.
    controller = {"law": "computed_torque", "check_goals": False, "kp": (), "kd": ()}
    controller |= {"momentum_source": "mocap" if any(momentum) else "parameter", "momentum": ()}
    controller["probe"] = "first" if probe else "no"
    task = Process("ff_identification", "experiment", Role.TASK, experiment)
    sim = {"start_momentum": momentum} if momentum else {}
    return assemble(robot, options, controller, task, beside=console, sim=sim, finish=finish)


def control(values: Mapping[str, Any]) -> Stack:
    """With `out`, the model in use is saved there."""
    options = chosen(StackOptions(), values)
    robot = load_robot(options.robot)
    settings = chosen(robot.settings("controller", ControllerSettings()), values)
    check_settings(robot, settings)
    beside = _console(values, options, "")
    if find_spec("control_msgs"):
        beside.append(Process("ff_controllers", "trajectory_action", Role.EXTRA))
    stack = assemble(robot, options, given(ControllerSettings, values), beside=beside)
    if options.out:
        create_folder(choose_folder(options.out, "control", robot), robot)
    return stack


def park(values: Mapping[str, Any]) -> Stack:
    """A simulated robot starts adrift, so that there is something to do."""
    options = chosen(StackOptions(), values)
    robot = load_robot(options.robot)
    check_parking(robot, chosen(ParkSettings(), values))
    task = Process("ff_controllers", "park", Role.TASK, given(ParkSettings, values))
    controller = {"law": "pd", "check_goals": False, "kp": (), "kd": ()}
    return assemble(robot, options, controller, task, sim=_ADRIFT, free_floating=False)


def hil(values: Mapping[str, Any]) -> Stack:
    """With backend external the arm has a controller of its own, unless a law is named."""
    options, settings = chosen(StackOptions(), values), chosen(HilSettings(), values)
    robot = load_robot(options.robot)
    if options.pace == "lockstep":
        raise FreefloatError("The rig runs in real time, not in lockstep.")
    robot.momentum_vector(settings.momentum or 0.0)
    robot.pose_from(settings.start_pose, "--start-pose")
    carrier = settings.carrier or ("kuka_like" if options.simulated else "")
    if carrier and settings.start_pose:
        raise FreefloatError(
            "With a carrier the base starts where its flange is, not at --start-pose."
        )
    parameters = given(HilSettings, values) | {
        "robot": reference_to(options.robot),
        "log_robot": False,
    }
    parameters["sensor_timeout"] = options.sensor_timeout
    if carrier:
        Carrier.load(carrier)
        parameters["carrier"] = reference_to(carrier)
    nodes = [Process("ff_sim", "hil", Role.CONTROL, parameters), *_console(values, options, "hil")]
    if options.backend == "external" and "law" not in values:
        return placed(nodes, options)
    controller = (
        {"gravity": GRAVITY} | given(LawSettings, values) | {"mocap.message_type": "PoseStamped"}
    )
    controller |= {
        "mocap.scale": 1.0,
        "mocap.up_axis": "z",
        "mocap.latency": 0.0,
        "mocap.marker_pose": MocapSettings().marker_pose,
    }
    check_settings(
        robot,
        chosen(robot.settings("controller", ControllerSettings()), given(LawSettings, values)),
    )
    rig = {"carrier": parameters.get("carrier")}
    stack = assemble(robot, options, controller, beside=nodes, sim=rig, simulator="rig")
    emulated = {"mocap/pose": "hil/base_pose"}
    rewired = [
        replace(each, remappings={**each.remappings, **emulated}) for each in stack.processes
    ]
    return replace(stack, processes=rewired)


def _console(values: Mapping[str, Any], options: StackOptions, task: str) -> list[Process]:
    if not chosen(ConsoleChoice(), values).console or options.part == "robot":
        return []
    chosen(ConsoleSettings(), values).check()
    parameters = {"robot": reference_to(options.robot), "log_robot": False, "task": task}
    parameters |= {"simulated": options.simulated, **given(ConsoleSettings, values)}
    return [Process("cepheus_bringup", "console", Role.EXTRA, parameters)]


def _with_rehearsal_plant(options: StackOptions) -> StackOptions:
    if not options.simulated or options.robot != "cepheus" or options.plant:
        return options
    logger.info("The simulated plant is geared, and its links are 10 to 30 % off the prior.")
    return replace(options, plant=str(AS_BUILT))


class Recipe(NamedTuple):
    """The settings that a stack takes, and how it is made from them."""

    groups: tuple[type, ...]
    build: Callable[[Mapping[str, Any]], Stack]


_WATCHED = (StackOptions, ConsoleChoice, ConsoleSettings)
STACKS = {
    "check": Recipe((StackOptions,), check),
    "identify": Recipe((*_WATCHED, IdentifyOptions, ExcitationSettings, FitSettings), identify),
    "control": Recipe((*_WATCHED, ControllerSettings), control),
    "park": Recipe((StackOptions, ParkSettings), park),
    "hil": Recipe((*_WATCHED, HilSettings, LawSettings), hil),
}
