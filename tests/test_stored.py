"""Results that earlier code stored. Each sample is that code's own output, less its pages."""

import json
import pickle
import shutil

import numpy as np
import pandas as pd
import pytest
from helpers import HOME, contents, same_in_every_sample

import bayeslink
from bayeslink import InputError

SAMPLES = ["format-1", "5960b46", "c5f2122", "9e33a1f"]
USERS = {"labels.csv", "answers.csv", "new.csv", "matches.csv"}


def unpacked(name, folder):
    shutil.unpack_archive(HOME / f"tests/stored/{name}.zip", folder)
    return bayeslink.load(folder)


@pytest.mark.parametrize("name", SAMPLES)
def test_it_opens_whole(name, tmp_path):
    old, again = tmp_path / "old", tmp_path / "again"
    result = unpacked(name, old)
    entities = [len(set(labels)) for labels in result.partitions()]
    assert entities == result.traces.entities.values.ravel().tolist()
    result.save(again)
    own = USERS | {"review.csv", "summary.json", "further-tables.json"}
    for file in (path.relative_to(old) for path in old.rglob("*.*")):
        if file.suffix != ".parquet" and file.name not in own:
            assert (again / file).read_bytes() == (old / file).read_bytes(), file
    then = json.loads((old / "summary.json").read_text())
    then["settings"] = (
        {"format": "csv"} | then["settings"] | {"model": then["settings"]["model"] | {"name": "anchored"}}
    )
    assert then.items() <= bayeslink.load(again).summary.items()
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
    result, new = unpacked("9e33a1f", tmp_path), tmp_path / "new.csv"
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


@pytest.mark.parametrize("name", SAMPLES)
def test_it_has_todays_keys_and_a_new_result_replaces_just_its_files(name, tmp_path, people):
    old = unpacked(name, tmp_path)
    own = {file: content for file, content in contents(tmp_path).items() if file in USERS}
    assert old.explain(*old.pairs.iloc[0, :2])["probability"] == old.pairs.probability[0]
    new = bayeslink.resolve(people[:30], truth="uid", iterations=8, out=tmp_path)
    assert new.summary.keys() <= old.summary.keys() and own.items() <= contents(tmp_path).items()
    assert {path.stem for path in tmp_path.glob("*.csv") if path.name not in own} == {
        "clusters",
        "pairs",
        "entities",
        "review",
    }


def test_a_fit_without_the_text_of_its_values_still_matches(tmp_path):
    result = unpacked("c5f2122", tmp_path)
    found = result.match(result.clusters.iloc[:20, :-2]).drop_duplicates("record")
    assert found.cluster_id.tolist() == result.clusters.cluster_id[:20].tolist()


def test_a_pickle_of_an_earlier_release_is_refused_with_the_step_to_take():
    with pytest.raises(InputError, match="Save it to a folder"):
        pickle.loads(b"\x80\x02cbayeslink.result\nResult\n)\x81}b.")


@pytest.mark.parametrize("file", ["traces.nc", "partitions.npz", "fit.npz", "pairs.parquet"])
def test_a_file_that_is_cut_short_is_named(tmp_path, file):
    unpacked("9e33a1f", tmp_path)
    (path := tmp_path / "posterior" / file).write_bytes(path.read_bytes()[:300])
    with pytest.raises(InputError, match="damaged"):
        bayeslink.load(tmp_path).save(tmp_path / "again")


def test_a_newer_format_is_refused(tmp_path):
    unpacked("c5f2122", tmp_path)
    (tmp_path / "posterior/posterior.json").write_text(json.dumps({"format_version": 99}))
    with pytest.raises(InputError, match="Upgrade"):
        bayeslink.load(tmp_path)
