"""Building small samplers, and comparing Monte Carlo estimates."""

import os
import subprocess
import sys
from pathlib import Path

import numba
import numpy as np
import pandas as pd

from bayeslink.cli import app
from bayeslink.columns.encoding import encode
from bayeslink.columns.prepare import prepare
from bayeslink.fitting import make_sampler, measure
from bayeslink.jit.link_only import Entry
from bayeslink.models.anchored.background.pilot import run_pilot
from bayeslink.models.anchored.background.study import Study
from bayeslink.models.anchored.interpretations.interpretation import interpretations_of
from bayeslink.models.graphical import sweep as graphical
from bayeslink.models.partition.clusters import relabel
from bayeslink.runtime.pool import make_pool
from bayeslink.spec import Attribute, Description
from bayeslink.tables.table import load_table
from bayeslink.values.coded import Coded

HOME = Path(__file__).parent.parent
# The suite makes a few thousand comparisons, with standard errors from 40 batches. A sound sampler
# exceeds this many of them in one comparison with a chance of about 1 in 80,000.
Z_LIMIT = 5.0
BATCHES = 40
NAME = {"distance": "levenshtein", "cutoff": 0.3}
CONSTANT = {"distance": "constant"}
MARKUP = "</script><img src=x onerror=\"document.title='broken'\"><b>"
ENVIRONMENT = os.environ | {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}


def run(folder, *command):
    return subprocess.run(command, cwd=folder, env=ENVIRONMENT, capture_output=True, text=True)


def command(*arguments):
    """As `bayeslink`, but in this process, which spares its start. A fault in the input is raised."""
    app(list(map(str, arguments)), standalone_mode=False)


def contents(folder):
    return {str(path.relative_to(folder)): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def records_of(columns, attributes, sources=None, duplicate_free=False):
    frame = pd.DataFrame(columns)
    described = {name: Attribute(**settings) for name, settings in attributes.items()}
    coded = {name: Coded.of(column) for name, column in frame.items()}
    return encode(coded, described, pd.Series(sources or ["only"] * len(frame)), duplicate_free)


def crowded_records():
    """Enough records, with enough close values, that products of probabilities would underflow."""
    rng = np.random.default_rng(0)
    names = ["christina", *(f"christin{letter}" for letter in "bcdefghijklmnopqrstuvwxyz"), "kristine"]
    columns = {"name": rng.choice(names, 600), "town": rng.choice(["a", "b", "c", "d", ""], 600)}
    return records_of(columns, {"name": NAME, "town": CONSTANT}, list(rng.choice(["x", "y"], 600)))


def observed(records, members, theta):
    for a in range(2):
        rows = [i for i in members if records.codes[i, a] >= 0]
        yield a, list(records.codes[rows, a]), theta[records.sources[rows], a]


def sampler_for(records, sadinle=None, **model):
    return make_sampler(records, Description(model=model, sadinle=sadinle or {}))


def pilot_for(frames, interpretation="flexible"):
    description = Description(truth="truth")
    records = prepare(load_table(frames, description, []), description, []).records
    offered = interpretations_of(records, np.zeros(len(records.attributes), bool))
    tables = measure(records, description)
    return run_pilot(Study.of(offered[interpretation], records, tables, description.model, make_pool(1)))


compiled_whole = numba.njit(error_model="numpy", pipeline_class=Entry)


@compiled_whole
def sweeps_without_links(rng, order, parts):
    relabel(parts.clusters)
    graphical.derive_flows(parts.graph)
    while order[0] != graphical.FINISH:
        for _ in range(order[0]):
            graphical.update_given_links(rng, parts)
            graphical.split_merge(rng, parts.graph, parts.clusters, parts.prior, parts.moves)
        yield True


def without_single_moves(monkeypatch):
    """The sampler then has only its splits and merges."""
    monkeypatch.setattr("bayeslink.models.graphical.sweep._sweeps", sweeps_without_links)


def mean_and_error(draws):
    """Means along the first axis, with standard errors by batch means."""
    draws = np.asarray(draws, float)
    batches = draws[: len(draws) // BATCHES * BATCHES].reshape(BATCHES, -1, *draws.shape[1:]).mean(axis=1)
    return batches.mean(axis=0), batches.std(axis=0, ddof=1) / np.sqrt(BATCHES)


def link_z_scores(sampler, expected, expected_error=0.0, draws=8000, thin=8):
    """How many standard errors the chain's link probabilities, for pairs i < j, lie from `expected`."""
    chain, labels = sampler.start(np.random.default_rng(1), 1), []
    chain.advance(500)
    for _ in range(draws):
        chain.advance(thin)
        labels.append(chain.state["labels"].copy())
    labels = np.array(labels)
    one, two = np.triu_indices(labels.shape[1], 1)
    found, error = mean_and_error(labels[:, one] == labels[:, two])
    # Batches of a rare link can all be empty: the error is at least that of independent draws.
    floor = np.sqrt(np.clip(expected, 1 / draws, 1) * np.clip(1 - np.array(expected), 1 / draws, 1) / draws)
    return np.abs(found - expected) / np.hypot(np.maximum(error, floor), expected_error)


def answered(questions, truth):
    """Questions about records that are named by their rows, with the truth's answers."""
    truth = np.asarray(truth)
    return questions.assign(
        same=np.where(truth[questions.record_a] == truth[questions.record_b], "yes", "no")
    )


def same_in_every_sample(result, *pairs):
    """For each pair of rows: True or False if all samples and the clusters agree on it, else None."""
    samples = np.array([*result.partitions(), result.clusters.cluster_id])
    found = [set((samples[:, one] == samples[:, two]).tolist()) for one, two in pairs]
    return [linked.pop() if len(linked) == 1 else None for linked in found]
