"""`cepheus check`, `identify`, `control`, `park` and `hil`: each runs the stack of its name."""

from argparse import ArgumentParser, Namespace

from cepheus_bringup.commands.flags import add_flags
from cepheus_bringup.stack.running import run_stack
from cepheus_bringup.stack.stacks import STACKS


def add_arguments(parser: ArgumentParser) -> None:
    """The arguments of the stack's launch file."""
    recipe = STACKS[parser.prog.split()[-1]]
    add_flags(parser, *recipe.groups)
    parser.set_defaults(recipe=recipe)


def run(arguments: Namespace) -> None:
    """Run the stack."""
    run_stack(arguments.recipe.build(vars(arguments)))
