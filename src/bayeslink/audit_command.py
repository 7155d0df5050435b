"""The two halves of `bayeslink audit`. The result folder remembers the seeds in between."""

from pathlib import Path

from bayeslink.errors import InputError
from bayeslink.files import read_json, write_json
from bayeslink.frames import write_csv
from bayeslink.result import OUTPUTS, load
from bayeslink.review.answer_files import holds_answers

SEEDS = "posterior/audit-seeds.json"


def draw_questions(folder: Path, pairs: int, out: Path, seed: int) -> str:
    if out.is_dir() or any(out.resolve().is_relative_to((folder / name).resolve()) for name in OUTPUTS):
        raise InputError(
            f"{out}: this is a folder, or part of the result. Give --out the name of a new file."
        )
    if out.exists() and holds_answers(out):
        raise InputError(
            f"{out}: this file holds answers or other data, which would be lost. Choose another --out."
        )
    questions = load(folder).audit_questions(pairs, seed)
    write_csv(questions, out)
    if seed:
        write_json(folder / SEEDS, [seed, *(known for known in _seeds(folder) if known != seed)])
    return (
        f"Wrote {len(questions):,} questions to {out}. From the top down, write yes or no under `same`, and then run\n"
        f"  bayeslink audit {folder} --answers {out}"
    )


def score_answers(folder: Path, answers: Path, seed: int | None) -> str:
    result = load(folder)
    result._audit_seeds = _seeds(folder)
    found = result.audit(answers, seed)
    write_json(folder / "audit.json", found)
    lines = [f"From {found['questions']:,} questions ({found['unsure']:,} not sure), with 95% intervals:"]
    for name, form in (("precision", ".3f"), ("recall", ".3f"), ("entities", ",.0f")):
        estimate, low, high = (format(found[name][key], form) for key in ("estimate", "low", "high"))
        lines.append(f"  {name:9}  {estimate} ({low} to {high})")
    return "\n".join([*lines, found["cannot_see"], f"Wrote {folder / 'audit.json'}"])


def _seeds(folder: Path) -> list[int]:
    return read_json(folder / SEEDS) if (folder / SEEDS).exists() else []
