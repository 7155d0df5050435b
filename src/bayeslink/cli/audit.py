"""The two halves of `bayeslink audit`. The result folder remembers the seeds in between."""

import os
import shlex
from itertools import count
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer
from typer import Option

from bayeslink.cli.parameters import Folder
from bayeslink.errors import InputError
from bayeslink.runtime.files import write_json, write_text

if TYPE_CHECKING:
    from bayeslink.posterior.linkage import Linkage

MOST_ON_A_PAGE = 5000


def audit(
    folder: Folder,
    pairs: Annotated[int | None, Option(metavar="N", help="Draw this many random questions.")] = None,
    out: Annotated[
        Path | None,
        Option(metavar="FILE", help="Where to write them. A page to answer them on goes beside it."),
    ] = None,
    answers: Annotated[Path | None, Option(metavar="FILE", help="Those questions, answered.")] = None,
    seed: Annotated[int | None, Option(help="Default: 0.")] = None,
) -> None:
    """Measure a result's accuracy: first with --pairs and --out, then with --answers."""
    if answers and pairs is None and not out:
        typer.echo(_score_answers(folder, answers, seed))
    elif pairs is not None and out and not answers:
        typer.echo(_draw_questions(folder, pairs, out, seed or 0))
    else:
        raise InputError(
            "Give either --pairs and --out, to draw questions, or --answers, once they are answered."
        )


def _draw_questions(folder: Path, pairs: int, out: Path, seed: int) -> str:
    from bayeslink.answers.files import holds_answers
    from bayeslink.audits.auditor import Auditor
    from bayeslink.cli.outputs import check_output
    from bayeslink.storage.folder import AUDIT_SEEDS
    from bayeslink.storage.loading import load_linkage
    from bayeslink.writing.text_tables import write_as_named

    check_output(out, lambda headings: "check" in headings, result=folder)
    linkage = load_linkage(folder)
    questions = Auditor(linkage).draw(pairs, seed)
    table = linkage.question_table(questions, {})
    if out.exists() and out.stat().st_size and holds_answers(out):
        table["same"] = _earlier_answers(out, linkage, questions)
    write_as_named(table, out)
    if seed or os.access(folder / "posterior", os.W_OK):  # Seed 0 is tried even if it is not on record.
        write_json(folder / AUDIT_SEEDS, linkage.audit_seeds)
    words = (
        f"Wrote {len(questions):,} questions to {out}. From the top down, write yes or no under `same`, and then run\n"
        f"  {_command(folder, out)}"
    )
    if len(questions) <= MOST_ON_A_PAGE:
        page = _write_page(linkage, folder, out, questions)
        words += f"\nOr answer them by keyboard in {page}, and pass the file that it saves."
    return words


def _command(folder: Path, answers: Path | str) -> str:
    return shlex.join(["bayeslink", "audit", str(folder), "--answers", str(answers)])


def _earlier_answers(out: Path, linkage: "Linkage", questions: Any) -> list[str]:
    """By question. A larger audit starts with the questions of a smaller one."""
    from bayeslink.answers.files import read_answers
    from bayeslink.answers.forms import WORDS

    said = {frozenset((own.one, own.two)): WORDS[own.same] for own in read_answers(out, linkage.identity, [])}
    kept = [said.pop(frozenset(pair), "") for pair in questions.tolist()]
    if said:
        raise InputError(
            f"{out}: it holds answers to other questions, which would be lost. Give --out a new file."
        )
    return kept


def _write_page(linkage: "Linkage", folder: Path, table: Path, questions: Any) -> Path:
    """Beside the table, and over nothing but an earlier audit's page."""
    from bayeslink.report.review import audit_page, is_audit_page

    names = (table.with_name(f"{table.stem}{f'-{k}' * bool(k)}.html") for k in count())
    page = next(own for own in names if not os.path.lexists(own) or is_audit_page(own))
    saved_as = f"{table.stem}-answers.csv"
    write_text(page, audit_page(linkage, questions, saved_as, _command(folder.absolute(), saved_as)))
    return page


def _score_answers(folder: Path, answers: Path, seed: int | None) -> str:
    from bayeslink.api import load
    from bayeslink.storage.folder import AUDIT, check_names_are_free

    found = load(folder).audit(answers, seed)
    check_names_are_free(folder, [AUDIT])
    write_json(folder / AUDIT, found)
    lines = [f"From {found['questions']:,} questions ({found['unsure']:,} not sure), with 95% intervals:"]
    for name, form in (("precision", ".3f"), ("recall", ".3f"), ("entities", ",.0f")):
        estimate, low, high = (format(found[name][key], form) for key in ("estimate", "low", "high"))
        lines.append(f"  {name:9}  {estimate} ({low} to {high})")
    return "\n".join([*lines, found["cannot_see"], f"Wrote {folder / AUDIT}"])
