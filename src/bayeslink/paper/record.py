"""Everything in the checkout that follows from the scores in `resources/scores/`. Run it with `make record`.

In the README and the docs, the text between `<!-- scores: NAME -->` and `<!-- end -->` is that of `PASSAGES[NAME]`.
"""

import re
import sys
import textwrap
from collections import Counter
from collections.abc import Callable, Iterable
from pathlib import Path

import pandas as pd

from bayeslink.paper.claims import CLAIMS, Judgement
from bayeslink.paper.costs import forecast
from bayeslink.paper.grid import SAMPLERS, TABLE_ROWS, Fit, dataset_label
from bayeslink.paper.headline import compared_cells, headline, papers_own
from bayeslink.paper.recorded import add_to_record, recorded_runs
from bayeslink.paper.study import ENDS, Study, cpu_seconds
from bayeslink.paper.tables import VERDICTS
from bayeslink.paper.typesetting import as_markdown
from bayeslink.report.pages import with_interval
from bayeslink.runtime.files import write_text

Runs = dict[str, Study]
PASSAGE = re.compile(r"(<!-- scores: (\w+) -->\n).*?( *<!-- end -->)", re.DOTALL)
DOC_FIGURES = ("variants", "distortion", "simulation")
CORES = 56


def derived_texts(home: Path) -> dict[Path, str]:
    runs = recorded_runs(home)
    texts = {
        home / f"resources/scores/{name}/{table}.csv": VERDICTS[table](study).to_csv(
            index=False, lineterminator="\n"
        )
        for name, study in runs.items()
        for table in ("claims", "replication")
        if study.real or table == "claims"
    }
    for page in (home / "README.md", home / "docs/replication.md"):
        text = page.read_text(encoding="utf-8")
        texts[page] = PASSAGE.sub(lambda found: found[1] + PASSAGES[found[2]](runs) + found[3], text)
    return texts


def _paragraph(text: str, indent: str = "") -> str:
    return (
        textwrap.fill(text, 120, initial_indent=indent, subsequent_indent=indent, break_on_hyphens=False)
        + "\n"
    )


def _table(columns: list[str], rows: Iterable[Iterable[object]]) -> str:
    return "\n" + as_markdown(pd.DataFrame(rows, columns=columns).astype(str)) + "\n"


def _cells(study: Study) -> str:
    verdicts = compared_cells(study).verdict
    return f"{verdicts.eq('replicates').sum()} of the {len(verdicts)}" if len(verdicts) else "–"


def _troubles(study: Study, fits: Iterable[tuple[str, Fit]]) -> Counter[str]:
    return Counter(study.trouble(*key) for key in fits)


def _f1_with_interval(study: Study, dataset: str, fit: Fit) -> str:
    estimate = study.estimate(dataset, fit, "f1")
    assert estimate
    return with_interval(estimate) + study.marks(dataset, fit)


def _runs(runs: Runs) -> str:
    def row(name: str, study: Study) -> list[object]:
        troubles = _troubles(study, study.scores)
        counts = len(study.scores), troubles["unconverged"], troubles["few samples"]
        return [name, study.provenance("commit"), _cells(study), *counts, f"{study.core_hours:.1f}"]

    columns = ["Run", "Commit", "Cells that replicate", "Fits", "†", "‡", "Core-hours"]
    return _table(columns, (row(*run) for run in runs.items()))


def _main_tables(runs: Runs) -> str:
    paper, rows = runs["paper"], []
    for dataset in paper.real:
        for table, row in [*(("2", row) for row in TABLE_ROWS["2"]), ("3", "blink"), ("3", "Sadinle")]:
            fit, theirs = TABLE_ROWS[table][row], paper.published["tables"][table][dataset][row]["f1"]
            score, exact = paper.scores[dataset, fit], fit.under("exact")
            ours = (
                _f1_with_interval(paper, dataset, fit),
                f"{score['max_rhat']:.2f}",
                f"{score['min_ess']:,.0f}",
            )
            beside = "the same" if exact == fit else paper.f1_text(dataset, exact)
            rows.append([dataset, row, with_interval(dict(zip(ENDS, theirs))), *ours, beside])
    return _table(["Data set", "Model", "Paper", "As published", "R-hat", "ESS", "Exact"], rows)


def _differing(runs: Runs) -> str:
    rows = [
        [
            cell.dataset,
            f"{cell.table}: {cell.row}".replace("_", " "),
            cell.metric,
            f"{cell.paper_low:.3f} to {cell.paper_high:.3f}",
            f"{cell.median:.3f}",
        ]
        for cell in runs["paper"].replication().query("verdict == 'differs'").itertuples()
    ]
    return _table(["Data set", "Table and row", "Metric", "Paper's interval", "Our median"], rows)


def _said(judgement: Judgement) -> str:
    against = [dataset for dataset, (holds, _) in judgement.evidence.items() if not holds]
    exceptions = f"; not on {', '.join(against)}" if judgement.verdict == "holds in part" else ""
    return judgement.verdict + exceptions + " †" * ("unconverged" in judgement.flags)


def _claims(runs: Runs) -> str:
    paper, rows = papers_own(runs["paper"]), []
    for claim in CLAIMS:
        said = {sampler: _said(claim.judge(paper, sampler)) for sampler in claim.samplers}
        rows.append([claim.statement, claim.rule, *(said.get(sampler, "the same") for sampler in SAMPLERS)])
    return _table(["Claim", "Rule", "As published", "Exact"], rows)


def _authors(runs: Runs) -> str:
    judged = [found for claim in CLAIMS if (found := claim.judge(runs["authors"], "published")).evidence]
    holding = sum(found.verdict == "holds" for found in judged)
    return _paragraph(f"{holding} of the {len(judged)} claims about the simulation hold.")


def _cost(runs: Runs) -> str:
    study = runs["paper"]
    (dataset, fit), longest = max(study.scores.items(), key=lambda item: cpu_seconds(item[1]))
    hours, gigabytes = forecast(study.scores.values(), CORES)
    return _paragraph(
        f"**The `paper` protocol** has {len(study.scores)} fits. They took {study.core_hours:.1f} core-hours, by "
        f"their jobs' benchmarks. The longest, `{fit.name}` on {dataset_label(dataset)}, took "
        f"{cpu_seconds(longest) / 60:.0f} minutes. On {CORES} such cores, with the longest first, they would "
        f"take {60 * hours:.0f} minutes and at most {gigabytes:.0f} GB."
    )


PASSAGES: dict[str, Callable[[Runs], str]] = {
    "headline": lambda runs: _paragraph(headline(runs["paper"]), "  "),
    "runs": _runs,
    "main": _main_tables,
    "differing": _differing,
    "claims": _claims,
    "authors": _authors,
    "cost": _cost,
}

if __name__ == "__main__":
    from bayeslink.paper.figures.papers import write_figure

    for file in sys.argv[1:]:
        add_to_record(Path(), Path(file))
    for path, content in derived_texts(Path()).items():
        write_text(path, content)
    paper = recorded_runs(Path())["paper"]
    for figure in DOC_FIGURES:
        write_figure(paper, figure, [Path(f"docs/figures/{figure}.png")])
