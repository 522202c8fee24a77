"""`cepheus set`."""

from argparse import ArgumentParser, Namespace

from cepheus_bringup.commands.client_flags import add_client_flags, connect, parameter_name, shown
from ff_common.errors import FreefloatError


def add_arguments(parser: ArgumentParser) -> None:
    """One name and its value, or pairs."""
    parser.add_argument("name", metavar="NAME", help="A parameter; `cepheus get` lists them")
    parser.add_argument(
        "value", nargs="*", metavar="VALUE", help="Its value: several for a list, [] for none"
    )
    parser.epilog = "To change several at once, all or none: cepheus set law=pd kp=30,10"
    add_client_flags(parser)


def run(arguments: Namespace) -> None:
    """Print the values as the controller then holds them."""
    changes = _changes([arguments.name, *arguments.value])
    with connect(arguments) as client:
        for name, value in client.set(**changes).items():
            print(f"{name}: {shown(value)}")


def _changes(words: list[str]) -> dict[str, str]:
    if "=" not in words[0] and words[1:]:
        return {parameter_name(words[0]): " ".join(words[1:])}
    pairs = [word.partition("=") for word in words]
    for name, _, value in pairs:
        if not value:
            raise FreefloatError(f"'{name}' has no value. Give NAME VALUE, or NAME=VALUE pairs.")
    return {parameter_name(name): value for name, _, value in pairs}
