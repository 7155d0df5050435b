"""`bayeslink explain`."""

import typer

from bayeslink.cli.parameters import Folder


def explain(folder: Folder, record_a: str, record_b: str) -> None:
    """Show how much each column speaks for or against a link between two records, named as in pairs.csv."""
    from bayeslink.result import load
    from bayeslink.review.explanation import as_words

    typer.echo(as_words(load(folder).explain(record_a, record_b)))
