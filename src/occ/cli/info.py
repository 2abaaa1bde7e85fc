"""`occ info`."""

import click


@click.command("info")
def command() -> None:
    """Show versions, OpenMP, the vector instructions in use and the data sources.

    \b
    Examples:
      occ info
      OCC_VECTOR_PATH=portable occ info
    """
    from occ._version import versions
    from occ.forward import runtime
    from occ.survey import DATA_SOURCES, archive

    facts = {
        **versions(),
        "OpenMP": "yes" if runtime.has_openmp() else "no: this build gives each bin one thread",
        "threads": runtime.thread_count(),
        "vector path": f"{runtime.vector_path()} (available: {', '.join(runtime.vector_paths())})",
        "cache": archive.cache_folder(),
    }
    for name, fact in facts.items():
        click.echo(f"{name + ':':<13}{fact}")
    click.echo("Bundled data:" + "".join(f"\n  {source}" for source in DATA_SOURCES))
