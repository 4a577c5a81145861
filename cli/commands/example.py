"""`nemsettle example`"""

from pathlib import Path

import click

from ...examples import EXAMPLES, copy_example


@click.command(epilog="\b\n" + "\n".join(f"{name:<12}{meaning}" for name, meaning in EXAMPLES.items()))
@click.argument("name", type=click.Choice(list(EXAMPLES)), metavar="NAME")
@click.option(
    "--out", required=True, type=click.Path(file_okay=False, path_type=Path), help="The folder to put its days in."
)
def command(name: str, out: Path) -> None:
    """Copy out a bundled example, to edit and settle.

    Prints the folder of each day. NAME is one of:
    """
    for day in copy_example(name, out):
        click.echo(day)
