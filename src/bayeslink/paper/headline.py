"""The verdict on a run, in the words that the README and the run's report share."""

from dataclasses import replace

import pandas as pd

from bayeslink.paper.claims import CLAIMS, verdict_counts
from bayeslink.paper.grid import DEFAULT, SAMPLERS, STAND_IN
from bayeslink.paper.study import Study


def papers_own(study: Study) -> Study:
    """The fits behind the verdicts: the paper's models on its data, with the first seed."""
    scores = {
        (dataset, fit): score
        for (dataset, fit), score in study.scores.items()
        if dataset != STAND_IN and fit != DEFAULT and not fit.seed
    }
    return replace(study, datasets=study.real, scores=scores)


def compared_cells(study: Study) -> pd.DataFrame:
    return study.replication().query("verdict in ('replicates', 'differs')")


def headline(study: Study) -> str:
    paper = papers_own(study)
    cells = compared_cells(paper)
    short = any("short" in paper.flags(*key) for key in paper.scores)
    length = "With shorter chains than the paper's" if short else "At the paper's full length"
    published, exact = (verdict_counts(paper, sampler) for sampler in SAMPLERS)
    troubled = sum(bool(paper.trouble(*key)) for key in paper.scores)
    return (
        f"{length}, {cells.verdict.eq('replicates').sum()} of the {len(cells)} cells of its tables that were run "
        "replicate. They come from single chains that follow the authors' software where it departs from their model. "
        f"For {cells.converged.eq(False).sum()} cells the chain has not converged. Of the paper's {len(CLAIMS)} "
        f"claims, {published}. Under an exact sampler, {exact}. The claims rest on {len(paper.scores)} chains, of "
        f"which {troubled} have not converged."
    )
