"""A table as CSV, Markdown or LaTeX."""

import re
from pathlib import Path

import pandas as pd

from bayeslink.report.pages import with_interval
from bayeslink.runtime.files import write_text
from bayeslink.writing.text_tables import write_as_named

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
    escaped = frame.map(_markdown).rename(columns=_markdown)
    text = escaped.to_markdown(index=False, disable_numparse=True, tablefmt="github")
    # Padding would hide what a change is.
    return re.sub(r"(?<=\|)-+(?=\|)", "---", re.sub(" +", " ", text)) + "\n"


def _markdown(text: str) -> str:
    return re.sub(r"([\\|*_`<>\[\]&])", r"\\\1", " ".join(text.split()))


def as_latex(frame: pd.DataFrame, title: str = "") -> str:
    titled = pd.concat({title: frame}, axis=1) if title else frame
    styled = titled.style.hide().format(escape="latex").format_index(escape="latex", axis=1)
    return styled.to_latex(hrules=True, multicol_align="l").replace("\n[", "\n{}[")  # Or it is an argument.


def write_table(frame: pd.DataFrame, title: str, path: Path) -> None:
    """In the format of the path's suffix."""
    if path.suffix == ".csv":
        write_as_named(frame.round(4), path)
    elif path.suffix == ".md":
        write_text(path, f"**{_markdown(title)}**\n\n{as_markdown(for_reading(frame))}")
    else:
        write_text(path, as_latex(for_reading(frame), title))
