"""Results that earlier code stored. Each sample is that code's own output, less its pages."""

import json
import pickle
import shutil

import numpy as np
import pandas as pd
import pytest
from helpers import HOME, same_in_every_sample

import bayeslink
from bayeslink import InputError


def unpacked(name, folder):
    shutil.unpack_archive(HOME / f"tests/stored/{name}.zip", folder)
    return bayeslink.load(folder)


@pytest.mark.parametrize("name", ["format-1", "5960b46", "c5f2122", "e49bda0"])
def test_it_opens_whole(name, tmp_path):
    old, again = tmp_path / "old", tmp_path / "again"
    result = unpacked(name, old)
    entities = [len(set(labels)) for labels in result.partitions()]
    assert entities == result.traces.entities.values.ravel().tolist()
    result.save(again)
    own = {"labels.csv", "answers.csv", "review.csv", "new.csv", "matches.csv"}
    for file in (path.relative_to(old) for path in old.rglob("*.*")):
        if file.suffix != ".parquet" and file.name not in own:
            assert (again / file).read_bytes() == (old / file).read_bytes(), file
    pd.testing.assert_frame_equal(bayeslink.load(again).clusters, result.clusters)


def test_its_labels_and_its_audit_still_serve(tmp_path):
    result = unpacked("c5f2122", tmp_path)
    now, then = result.audit(tmp_path / "answers.csv"), json.loads((tmp_path / "audit.json").read_text())
    assert now.keys() == then.keys() and now["pairs_in_frame"] == then["pairs_in_frame"]
    for name in ("precision", "recall"):
        assert now[name]["estimate"] == pytest.approx(then[name]["estimate"])
        assert now[name] == pytest.approx(then[name], abs=0.02)  # The ends are from random draws.
    assert then["entities"]["low"] <= now["entities"]["estimate"] <= then["entities"]["high"]
    frame, labels = result.clusters.iloc[:, :-2], pd.read_csv(tmp_path / "labels.csv")
    pairs = np.column_stack(
        [pd.Index(frame.key).get_indexer(labels[end]) for end in ("record_a", "record_b")]
    )
    for given in ({"previous": tmp_path}, {"labels": tmp_path / "labels.csv"}):
        new = bayeslink.resolve(frame, id="key", truth="uid", iterations=20, **given)
        assert same_in_every_sample(new, *pairs) == (labels.same == "yes").tolist()


def test_a_linked_result_still_matches_adds_and_audits(tmp_path):
    result, new = unpacked("e49bda0", tmp_path), tmp_path / "new.csv"
    now, then = (
        found.drop_duplicates("record")
        for found in (result.match(new), pd.read_csv(tmp_path / "matches.csv"))
    )
    assert now.cluster_id.fillna(-1).tolist() == then.cluster_id.fillna(-1).tolist()
    grown = result.add(new)
    assert len(grown.clusters) == len(result.clusters) + len(then)
    assert grown.summary["labels"] == result.summary["labels"]
    now, then = result.audit(tmp_path / "answers.csv"), json.loads((tmp_path / "audit.json").read_text())
    for name in ("precision", "recall", "entities"):
        assert now[name]["estimate"] == pytest.approx(then[name]["estimate"])


def test_a_pickle_may_name_modules_that_have_moved(people):
    result = bayeslink.resolve(people, iterations=20)
    questions, pickled = result.review, pickle.dumps(result, protocol=2)
    for now, then in ((b"reading.table\n", b"data.table\n"), (b"columns.guidance\n", b"data.guidance\n")):
        assert now in pickled
        pickled = pickled.replace(now, then)
    assert pickle.loads(pickled).review.equals(questions)


def test_a_newer_format_is_refused(tmp_path):
    unpacked("c5f2122", tmp_path)
    (tmp_path / "posterior/posterior.json").write_text(json.dumps({"format_version": 99}))
    with pytest.raises(InputError, match="Upgrade"):
        bayeslink.load(tmp_path)
