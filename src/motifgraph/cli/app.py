"""The list of commands, in the order in which --help shows them.

A command is a plain function: its docstring is its help text, and its parameters are its options.
Commands import the heavy parts of the library inside their bodies, so that --help is quick.
"""

from typing import Annotated

import typer

import motifgraph as mg
from motifgraph.cli import (
    cluster,
    coefficients,
    communities,
    compile,
    count,
    describe,
    explore,
    features,
    generate,
    local,
    report,
    roles,
    score,
    significance,
    temporal,
)
from motifgraph.cli.options import CheckedCommand, with_groups
from motifgraph.cli.startup import SparingApp, SparingGroup

app = SparingApp(
    cls=SparingGroup,
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)


def _print_version(asked: bool) -> None:
    if asked:
        print(f"motifgraph {mg.__version__}")
        raise typer.Exit


@app.callback()
def _motifgraph(
    version: Annotated[
        bool,
        typer.Option(
            "--version", help="Print the version.", callback=_print_version, is_eager=True
        ),
    ] = False,
) -> None:
    """Count motifs in a network, and find the groups that they hold together.

    Start with:  motifgraph report edges.csv
    """


for _command in (
    describe.info,
    describe.motifs,
    count.count,
    count.orbits,
    count.matrix,
    count.instances,
    significance.significance,
    roles.roles,
    communities.communities,
    cluster.cluster,
    explore.embed,
    explore.scan,
    local.local,
    coefficients.coefficients,
    temporal.temporal,
    features.features,
    report.report,
    score.score,
    compile.compile,
):
    app.command(cls=CheckedCommand)(with_groups(_command))

_generate = typer.Typer(no_args_is_help=True, rich_markup_mode=None)
app.add_typer(_generate, name="generate", help="Write a random graph.")
for _model in (
    generate.planted,
    generate.blocks,
    generate.bipartite,
    generate.lfr,
    generate.rewire,
):
    _generate.command(cls=CheckedCommand)(with_groups(_model))
