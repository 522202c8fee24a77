"""The errors that freefloat raises on purpose. Commands and nodes print them as one line."""

from collections.abc import Iterable
from pathlib import Path


class FreefloatError(Exception):
    """Base of all errors that freefloat raises on purpose. Its message is meant for the user."""


class Fault(FreefloatError):
    """Something that a running robot must not go on with. It ends in zero torque."""


class FileError(FreefloatError):
    """A file is missing, or its content cannot be used."""

    def __init__(self, path: Path | str, problem: str) -> None:
        super().__init__(f"{path}: {' '.join(problem.split())}")
        self.path = Path(path)
        self.problem = problem


class UnknownNameError(FreefloatError):
    """A name is not one of the valid choices."""

    def __init__(self, kind: str, name: object, choices: Iterable[str], owner: str = "") -> None:
        self.name = name
        self.choices = tuple(choices)
        listing = f"{owner} has" if owner else "Choose from"
        super().__init__(f"No {kind} '{name}'. {listing}: {', '.join(self.choices) or 'none'}.")
