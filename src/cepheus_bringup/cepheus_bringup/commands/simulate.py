"""`cepheus simulate`."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from cepheus_bringup.reports.simulation import HEADINGS, table_rows, write_report
from cepheus_bringup.scenarios.outcome import columns, figures_of
from cepheus_bringup.scenarios.scenario import read_scenario
from cepheus_bringup.scenarios.simulation import simulate
from ff_common.result_folder import choose_folder, create_folder, write_result
from ff_common.tables import aligned, write_table


def add_arguments(parser: ArgumentParser) -> None:
    """The scenario, and what to change in it."""
    parser.add_argument("scenario", type=Path, metavar="SCENARIO.yaml")
    parser.add_argument("--law", nargs="+", action="extend", help="The laws to run and compare")
    parser.add_argument("--robot", help="The laws' model, in place of the scenario's")
    parser.add_argument("--plant", help="The robot that is moved, where it differs from that")
    parser.add_argument("--out", help="Folder for the results; else a new one under results/")


def run(arguments: Namespace) -> None:
    """Simulate each law, and write the series and the report."""
    scenario = read_scenario(arguments.scenario, arguments.robot, arguments.plant, arguments.law)
    several = len(scenario.laws) > 1
    files = {law: f"trajectory_{law}.csv" if several else "trajectory.csv" for law in scenario.laws}
    out = choose_folder(arguments.out, "simulate", scenario.robot, *files.values())
    runs = {law: simulate(scenario, law) for law in scenario.laws}
    create_folder(out, scenario.robot)
    for law, name in files.items():
        write_table(out / name, columns(runs[law]))
    laws = {law: figures_of(runs[law]) | {"series": files[law]} for law in runs}
    write_result(
        out, "simulation", {"title": scenario.title, "robot": scenario.robot.name, "laws": laws}
    )
    write_report(out, scenario, runs, laws)
    print(aligned([HEADINGS, *table_rows(laws)], left=1))
    for law, run in runs.items():
        if run.ended:
            print(f"{law}: {run.ended}")
    print(f"Results are in {out}.")
