"""`bayeslink explain`."""

import typer

from bayeslink.cli.parameters import Folder


def explain(folder: Folder, record_a: str, record_b: str) -> None:
    """Show how much each column speaks for or against a link between two records, named as in pairs.csv."""
    from bayeslink.answers.explanation import as_words
    from bayeslink.api import load

    typer.echo(as_words(load(folder).explain(record_a, record_b)))
