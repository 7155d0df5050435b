"""A table as CSV, Markdown or LaTeX."""

import re
from collections.abc import Iterable
from pathlib import Path

import pandas as pd

from bayeslink.report.pages import with_interval
from bayeslink.writing.files import write_text
from bayeslink.writing.text_tables import write_csv

LATEX = {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"}
LATEX |= {"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}", "[": "{[}", "]": "{]}"}
LATEX |= {character: "\\" + character for character in "&%$#_{}"} | {"±": r"$\pm$"}
HEADINGS = {"dataset": "Data set", "f1": "F1", "sd": "SD"}


def for_reading(frame: pd.DataFrame) -> pd.DataFrame:
    """Text throughout, with each median and its interval in one cell. The title names the sampler."""
    shown = {}
    for name in frame.columns.drop("sampler", errors="ignore"):
        if f"{name}_low" in frame:
            parts = frame[[name, f"{name}_low", f"{name}_high"]].set_axis(["median", "low", "high"], axis=1)
            shown[name] = [with_interval(row) for row in parts.to_dict("records")]
        elif not name.endswith(("_low", "_high")):
            shown[name] = list(map(_as_text, frame[name]))
    return pd.DataFrame(shown).rename(
        columns=lambda name: HEADINGS.get(name, name.replace("_", " ").capitalize())
    )


def _as_text(value: object) -> str:
    if pd.isna(value):
        return "–"
    return f"{value:.3f}" if isinstance(value, float) else str(value)


def as_markdown(frame: pd.DataFrame) -> str:
    def line(cells: Iterable[str]) -> str:
        return "| " + " | ".join(map(_markdown, cells)) + " |\n"

    return line(frame.columns) + "|---" * frame.shape[1] + "|\n" + "".join(map(line, frame.to_numpy()))


def _markdown(text: str) -> str:
    return re.sub(r"([\\|*_`<>\[\]&])", r"\\\1", " ".join(text.split()))


def as_latex(frame: pd.DataFrame, title: str = "") -> str:
    def line(cells: Iterable[str]) -> str:
        return " & ".join(map(_latex, cells)) + " \\\\\n"

    width = frame.shape[1]
    above = f"\\multicolumn{{{width}}}{{l}}{{{_latex(title)}}} \\\\\n" if title else ""
    head = f"\\begin{{tabular}}{{{'l' * width}}}\n{above}\\toprule\n{line(frame.columns)}\\midrule\n"
    return head + "".join(map(line, frame.to_numpy())) + "\\bottomrule\n\\end{tabular}\n"


def _latex(text: str) -> str:
    return "".join(LATEX.get(character, character) for character in " ".join(text.split()))


def write_table(frame: pd.DataFrame, title: str, path: Path) -> None:
    """In the format of the path's suffix."""
    if path.suffix == ".csv":
        write_csv(frame.round(4), path)
    elif path.suffix == ".md":
        write_text(path, f"**{_markdown(title)}**\n\n{as_markdown(for_reading(frame))}")
    else:
        write_text(path, as_latex(for_reading(frame), title))
