"""`cepheus get`."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from cepheus_bringup.client.parameter import Parameter
from cepheus_bringup.commands.client_flags import add_client_flags, connect, parameter_name, shown
from ff_common.errors import FreefloatError

_VALUE_WIDTH = 16


def add_arguments(parser: ArgumentParser) -> None:
    """One parameter, all of them, or a file."""
    choice = parser.add_mutually_exclusive_group()
    choice.add_argument("name", nargs="?", metavar="NAME", help="Print only this one's value")
    choice.add_argument(
        "--save", type=Path, metavar="FILE", help="Write a robot file with the present settings"
    )
    parser.add_argument("--force", action="store_true", help="Replace that file if it exists")
    add_client_flags(parser)


def run(arguments: Namespace) -> None:
    """Print or save."""
    if arguments.force and not arguments.save:
        raise FreefloatError("--force goes with --save.")
    with connect(arguments) as client:
        if arguments.save:
            for name, value in client.save(arguments.save, arguments.force).items():
                print(f"{name}: {shown(value)}")
            print(f"Saved. Use it with --robot {arguments.save}")
        elif arguments.name:
            print(shown(client.get(parameter_name(arguments.name))))
        else:
            _list(list(client.parameters().values()))


def _list(parameters: list[Parameter]) -> None:
    width = max(len(each.name) for each in parameters)
    for heading, live in (("`cepheus set` changes these:", True), ("\nFixed at the start:", False)):
        print(heading)
        for each in (each for each in parameters if each.live == live):
            choices = f": {', '.join(each.choices)}" * bool(each.choices)
            value = shown(each.value).ljust(_VALUE_WIDTH)
            print(f"  {each.name.ljust(width)}  {value}  {each.description}{choices}")
