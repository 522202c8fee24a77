"""Mutation testing of the safety code by mutmut, on a copy, against its quick unit tests only.

It exits with 1 if a mutant survives that equivalent_mutants.yaml does not excuse, or if an excuse
there is no longer needed. mutmut leaves module constants and properties as they are.
"""

import argparse
import contextlib
import json
import os
import shutil
import subprocess
import sys
import tempfile
from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path

import yaml

from benchmarks.tools import table

ROOT = Path(__file__).parents[1]
EQUIVALENT = Path(__file__).with_name("equivalent_mutants.yaml")
HEADER = ("File", "Mutants", "Killed", "Equivalent", "Other")
_SHARED = ("limiter", "extremes", "torque_gate")
_KILLED = ("killed", "timeout")


def safety_files() -> list[Path]:
    """Each as it is imported: package/folder/name.py."""
    safety = sorted((ROOT / "src/ff_controllers/ff_controllers/safety").glob("[a-z]*.py"))
    own = [path.name for path in safety if path.stem != "singularity_warning"]
    return [Path("ff_controllers/safety", name) for name in own] + [
        Path(f"ff_dynamics/motion/{name}.py") for name in _SHARED
    ]


def quick_tests(file: Path) -> list[Path]:
    """The test files of its folder, but for those that simulate."""
    package, folder, _ = file.parts
    tests = (ROOT / "src" / package / "test" / folder).glob("test_*.py")
    return sorted(path for path in tests if "from rig import" not in path.read_text())


def _copy(files: Sequence[Path], copy: Path) -> None:
    """mutmut needs each package directly under src."""
    unwanted = shutil.ignore_patterns("__pycache__")
    for package in ("ff_controllers", "ff_dynamics"):
        shutil.copytree(ROOT / "src" / package / package, copy / "src" / package, ignore=unwanted)
    (copy / "tests").mkdir()
    for file in files:
        for test in quick_tests(file):
            shutil.copy(test, copy / "tests" / f"{test.stem}_{file.parts[0]}.py")
    (copy / "pyproject.toml").write_text(
        f"""[tool.mutmut]
source_paths = ["src"]
only_mutate = {json.dumps([f"src/{file}" for file in files])}
pytest_add_cli_args = ["-p", "no:cacheprovider", "--tb=no", "--assert=plain"]
pytest_add_cli_args_test_selection = ["tests"]
[tool.pytest.ini_options]
pythonpath = [{json.dumps(str(ROOT / "testing"))}]
"""
    )


def _outcomes(file: Path) -> Iterator[tuple[str, str]]:
    """Each mutant's status, and unless it was killed, its function and the lines that it has."""
    from mutmut.mutation.diff_apply import get_diff_for_mutant
    from mutmut.stats import status_by_exit_code

    codes = json.loads(Path(f"mutants/src/{file}.meta").read_text())["exit_code_by_key"]
    for name, code in codes.items():
        status, change = status_by_exit_code[code], ""
        if status not in _KILLED:
            diff = get_diff_for_mutant(name, path=f"src/{file}").splitlines()[2:]
            new, old = ([line[1:].strip() for line in diff if line[0] == sign] for sign in "+-")
            function = name.rpartition(".")[2].partition("__mutmut")[0][2:].replace("ǁ", ".")
            change = f"{function}: {' '.join(new) or 'without ' + ' '.join(old)}"
        yield status, change


def _judge(file: Path, excused: set[str]) -> tuple[tuple[object, ...], list[str]]:
    """A row under `HEADER`, and what is wrong."""
    counts: Counter[str] = Counter()
    wrong, unused = [], set(excused)
    for status, change in _outcomes(file):
        if status in _KILLED:
            counts["Killed"] += 1
        elif status == "survived" and change in excused:
            counts["Equivalent"] += 1
            unused.discard(change)
        else:
            counts["Other"] += 1
            wrong.append(f"{file}, {status}: {change}")
    wrong += [f"{file}, excused without need: {change}" for change in sorted(unused)]
    return (file, counts.total(), *(counts[column] for column in HEADER[2:])), wrong


def main() -> int:
    """Mutate all safety files, or those that are named."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("only", nargs="*", help="ends of paths, such as safety/monitor.py")
    parser.add_argument("--jobs", type=int, default=os.cpu_count(), help="processes")
    flags = parser.parse_args()
    files = [file for file in safety_files() if str(file).endswith(tuple(flags.only or [""]))]
    if not files:
        parser.error(f"the safety files are {', '.join(map(str, safety_files()))}")
    excuses = yaml.safe_load(EQUIVALENT.read_text()) or {}
    rows, wrong = [], []
    with tempfile.TemporaryDirectory() as copy, contextlib.chdir(copy):
        _copy(files, Path(copy))
        command = [sys.executable, "-m", "mutmut", "run", "--max-children", str(flags.jobs)]
        environment = os.environ | {"PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1"}
        if subprocess.run(command, env=environment, stdout=sys.stderr).returncode:
            return 1
        for file in files:
            groups = excuses.get(str(file), [])
            row, found = _judge(file, {each for group in groups for each in group["mutants"]})
            rows.append(row)
            wrong += found
    print(*wrong, table(HEADER, rows), sep="\n")
    return bool(wrong)


if __name__ == "__main__":
    sys.exit(main())
