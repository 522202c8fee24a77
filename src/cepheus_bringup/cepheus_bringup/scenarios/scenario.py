"""The scenario file."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeVar

from cepheus_bringup.scenarios.goals import Goal, Start
from ff_common.arrays import as_vector
from ff_common.errors import FileError, UnknownNameError
from ff_common.files import read_yaml
from ff_common.settings import describe, setting, updated
from ff_controllers.drives.friction import idealised
from ff_controllers.settings import LawSettings
from ff_dynamics import FreefloatError, Robot, load_robot
from ff_dynamics.description.loading import locate
from ff_sim import SimSettings

T = TypeVar("T")

MAX_STEPS = 1_000_000
_SECTIONS = ("robot", "plant", "laws", "controller", "per_law", "start", "goal", "sim")


@dataclass(frozen=True)
class Run:
    """The scenario's plain values."""

    title: str = setting("", "Heading of the report")
    duration: float = setting(10.0, "Simulated time [s]", 0.01, 3600)
    rate: float = setting(200.0, "Loop rate [Hz]; 0 for continuous time on the ideal plant", 0, 1e4)
    sensors: bool = setting(False, "Feed the law from encoders and mocap, not the true state")
    wheel_speeds: tuple[float, ...] = setting((), "Rates that the wheels ramp to [rad/s]")
    bump: tuple[float, ...] = setting((), "Angular impulse on the base [N m s]")
    bump_time: float = setting(0.0, "When it strikes [s]", 0, 3600)
    push: tuple[float, ...] = setting((), "Steady force x, y, z and torque x, y, z on the tip")
    push_time: float = setting(0.0, "When it begins [s]", 0, 3600)
    hold_attitude: bool = setting(False, "Hold the base's attitude with the wheels")

    def __post_init__(self) -> None:
        if self.duration * self.rate > MAX_STEPS:
            raise FreefloatError(f"duration × rate may be {MAX_STEPS} steps at most.")
        if not self.rate and any(
            (self.sensors, self.wheel_speeds, self.bump, self.push, self.hold_attitude)
        ):
            raise FreefloatError("Sensors, wheels, bumps and pushes need a loop rate above 0.")
        if self.push:
            as_vector(self.push, 6, "push")


@dataclass(frozen=True, repr=False)
class Scenario:
    """Everything that `simulate` needs. `read_scenario` makes one.

    Attributes:
        title: The report's heading.
        robot: The laws' model.
        plant: The robot that is moved.
        laws: The settings of each law to run, by its name.
        run: Duration, loop rate, wheels and disturbances.
        start: Where the robot starts.
        goal: Where it is to go, and how.
        sim: The table and its sensors.
        controller: The settings that all laws share.
        per_law: Those of the laws that have their own, whether or not they are to run.
    """

    title: str
    robot: Robot
    plant: Robot
    laws: dict[str, LawSettings]
    run: Run
    start: Start
    goal: Goal
    sim: SimSettings
    controller: LawSettings = field(default_factory=LawSettings)
    per_law: dict[str, LawSettings] = field(default_factory=dict)

    def __repr__(self) -> str:
        laws = ", ".join(self.laws)
        return f"Scenario({self.title!r}: {laws} on {self.plant.name}, {self.run.duration:g} s)"


def described(scenario: Scenario) -> Robot:
    """The laws' model, without the friction and the play that the simulation switches off."""
    sim = scenario.sim.resolved()
    return idealised(scenario.robot, friction=sim.friction, play=sim.backlash)


def read_scenario(
    path: str | Path | Mapping[str, Any],
    robot: str | Path | Robot | None = None,
    plant: str | Path | Robot | None = None,
    laws: Sequence[str] | None = None,
) -> Scenario:
    """Read and check a scenario.

    Args:
        path: A scenario file, or a mapping with the same keys. There, `robot` and `plant` may be
            `Robot` objects too.
        robot: The laws' model, in place of the scenario's: a `Robot`, or what `load_robot` takes.
        plant: Likewise, the robot that is moved.
        laws: Names from `LAWS`, in place of the scenario's.

    Returns:
        The scenario.

    Raises:
        FreefloatError: If a file is missing, a key is unknown, or a value does not suit the robot.
    """
    if isinstance(path, Mapping):
        return _checked(path, *_robots(path, Path(), robot, plant), laws, "Scenario")
    if not isinstance(path, str | Path):
        raise FreefloatError(f"A scenario is a YAML file's path or a mapping, not {path!r}.")
    path = Path(path).expanduser()
    content = read_yaml(path)
    robots = _robots(content, path.parent, robot, plant)
    try:
        return _checked(content, *robots, laws, path.stem)
    except FreefloatError as error:
        raise FileError(path, str(error)) from None


def _robots(
    content: Mapping[str, Any], folder: Path, robot: Any, plant: Any
) -> tuple[Robot, Robot]:
    def loaded(given: Any, entry: Any) -> Robot:
        source = given or (entry if isinstance(entry, Robot) else locate(str(entry), folder))
        return source if isinstance(source, Robot) else load_robot(source)

    model = loaded(robot, content.get("robot", "cepheus"))
    return model, loaded(plant, content.get("plant")) if plant or "plant" in content else model


def _checked(
    content: Mapping[str, Any], robot: Robot, plant: Robot, laws: Sequence[str] | None, title: str
) -> Scenario:
    for key in content:
        if key not in (*_SECTIONS, *describe(Run)):
            raise UnknownNameError("key", key, (*_SECTIONS, *describe(Run)))
    if plant.joint_names != robot.joint_names:
        raise FreefloatError(
            f"The plant must have the robot's joints, {', '.join(robot.joint_names)}."
        )

    def lines(parent: Mapping[str, Any], name: str) -> Mapping[str, Any]:
        if not isinstance(values := parent.get(name) or {}, Mapping):
            raise FreefloatError(f"'{name}' must hold 'name: value' lines.")
        return values

    def section(name: str, defaults: T, parent: Mapping[str, Any] = content) -> T:
        return updated(defaults, lines(parent, name), f"{name}.")

    run = updated(Run(), {key: value for key, value in content.items() if key not in _SECTIONS})
    shared = section("controller", LawSettings())
    names = laws or content.get("laws") or [shared.law]
    names = names if isinstance(names, list | tuple) else str(names).replace(",", " ").split()
    per_law = lines(content, "per_law")
    own = {
        name: section(name, updated(shared, {"law": name}), per_law)
        for name in (*per_law, *map(str, names))
    }
    settings = {name: own[name] for name in map(str, names)}
    sim = section("sim", plant.settings("sim", robot.settings("sim", SimSettings())))
    if not run.rate:
        sim = updated(sim, {"ideal": True})
    scenario = Scenario(
        run.title or title,
        robot,
        plant,
        settings,
        run,
        section("start", Start()),
        section("goal", Goal()),
        sim,
        shared,
        own,
    )
    start = scenario.start.state(plant)
    for each in settings.values():
        scenario.goal.reference(start, each.build(robot, run.rate or 1e9).cartesian)
    return scenario
