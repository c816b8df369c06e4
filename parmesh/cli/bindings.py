"""parmesh bindings."""

import shlex
from pathlib import Path

import click

from parmesh.coupling.foreign.build import build


@click.command()
@click.option("--output", type=Path, default="parmesh-bindings", show_default=True, help="The folder to build in.")
@click.option("--cflags", is_flag=True, help="Print only the flags for compiling.")
@click.option("--libs", is_flag=True, help="Print only the flags for linking.")
def bindings(output: Path, cflags: bool, libs: bool) -> None:
    """Build the C library and the Fortran module, unless they are up to date, and print the compiler flags.

    CC and FC name the compilers. The module is left out if there is no Fortran compiler.
    """
    built = build(output)
    if cflags or libs:
        click.echo(shlex.join(built.cflags * cflags + built.libs * libs))
        return
    fortran = "and the Fortran module are" if built.fortran else "(no Fortran compiler was found; name one in FC) is"
    click.echo(f"The C library {fortran} in {built.folder}", err=True)
    click.echo(f"PARMESH_CFLAGS = {shlex.join(built.cflags)}\nPARMESH_LIBS = {shlex.join(built.libs)}")
