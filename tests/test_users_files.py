"""No command changes a file that it reads or did not write, and none lets out what it should not."""

import re
import shutil
import socket
import sqlite3
import threading
from contextlib import closing, suppress

import pytest
from helpers import answered, command, contents
from hypothesis import example, given, settings
from hypothesis import strategies as st

import bayeslink
from bayeslink import InputError
from bayeslink.runtime.progress import listening

SHORT = {"iterations": 4, "chains": 1}
INPUTS = ["new.csv", "new.db", "parts/0.parquet", "config.yaml", "answers.csv"]
NAMES = [
    *(f"{name}.csv" for name in ("clusters", "pairs", "entities", "changes", "linked", "review", "mine")),
    *(
        "report.html",
        "records.html",
        "review.html",
        "mine.html",
        "summary.json",
        "audit.json",
        "clusters.parquet",
    ),
    *("posterior/traces.nc", "posterior/notes.txt", ".checkpoint/weights", "earlier-1/clusters.csv"),
]
COMMANDS = [
    ["resolve", "new.csv", "--iterations", 4, "--chains", 1],
    ["resolve", "parts", "sqlite:///new.db", "--format", "parquet", "--previous", "result"],
    ["add", "result", "new.csv"],
    ["match", "result", "sqlite:///new.db"],
    ["match", "result", "parts", "--config", "config.yaml"],
    ["audit", "result", "--pairs", 3],
    ["simulate", "--records", 10],
]


@pytest.fixture(scope="module")
def desk(people, tmp_path_factory):
    folder, new = tmp_path_factory.mktemp("desk"), people[30:40].assign(note="mine")
    result = bayeslink.resolve(people[:30], out=folder / "result", **SHORT)
    answered(result.audit_questions(5), people.uid).to_csv(folder / "answers.csv", index=False)
    (folder / "parts").mkdir()
    new.to_csv(folder / "new.csv", index=False)
    new.to_parquet(folder / "parts/0.parquet", index=False)
    (folder / "config.yaml").write_text("reading: {encoding: utf-8}")
    with closing(sqlite3.connect(folder / "new.db")) as connection:
        new.to_sql("people", connection, index=False)
    return folder


@settings(max_examples=60)
@given(
    arguments=st.sampled_from(COMMANDS),
    place=st.sampled_from([".", "result", "other"]),
    own=st.sets(st.sampled_from(NAMES), max_size=4),
    out=st.sampled_from(["", *INPUTS, *NAMES]) | st.just(""),
)
@example(COMMANDS[0], "other", {"entities.csv", "changes.csv", "report.html"}, "")
@example(COMMANDS[0], "other", {"entities.csv", "changes.csv", "audit.json", ".checkpoint/weights"}, "")
@example(COMMANDS[1], "result", {"changes.csv", "clusters.parquet", "audit.json"}, "")
@example(COMMANDS[3], ".", set(), "new.db")
@example(COMMANDS[4], ".", set(), "parts/0.parquet")
@example(COMMANDS[5], "other", {"mine.csv"}, "mine.csv")
@example(COMMANDS[6], ".", set(), "new.csv")
def test_no_command_changes_a_file_that_it_reads_or_did_not_write(
    desk, tmp_path_factory, arguments, place, own, out
):
    folder = shutil.copytree(desk, tmp_path_factory.mktemp("copy"), dirs_exist_ok=True)
    added = [path for path in (folder / place / name for name in own) if not path.exists()]
    for path in added:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text("name,note\nAnn,my own\n")
    kept = {path: path.read_bytes() for path in [*added, *(folder / name for name in INPUTS)]}
    before = contents(folder / "result")
    with pytest.MonkeyPatch.context() as patch, suppress(InputError, OSError):
        patch.chdir(folder)
        command(*arguments, "--out", f"{place}/{out}")
    assert {path: path.read_bytes() for path in kept} == kept
    if arguments[0] not in ("resolve", "add") or (place, out) != ("result", ""):
        assert before.items() <= contents(folder / "result").items()


def test_a_command_replaces_its_own_earlier_output(desk, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(desk, tmp_path / "desk"))
    for number, arguments in enumerate(COMMANDS[3:]):
        for name in [f"{number}.csv", f"{number}.json.gz", f"{number}.parquet"] * 2:
            command(*arguments, "--out", name)


def test_save_and_the_audit_leave_a_users_files(desk, tmp_path):
    (tmp_path / "report.html").write_text("mine")
    with pytest.raises(InputError, match=r"report\.html.*did not write"):
        bayeslink.load(desk / "result").save(tmp_path)
    assert contents(tmp_path) == {"report.html": b"mine"}
    (shutil.copytree(desk / "result", tmp_path / "result") / "audit.json").write_text("{}")
    with pytest.raises(InputError, match=r"audit\.json.*did not write"):
        command("audit", tmp_path / "result", "--answers", desk / "answers.csv")


def test_a_second_run_into_one_folder_is_refused_at_once(people, tmp_path):
    heard, refusals = [], []

    def second_run():
        with (
            listening(lambda *stage: heard.append(stage)),
            pytest.raises(InputError, match="another run") as refusal,
        ):
            bayeslink.resolve(people[:20], out=tmp_path, **SHORT)
        refusals.append(refusal)

    def during(stage, done, planned):
        if (stage, done) == ("Cleaning", 0):
            (thread := threading.Thread(target=second_run)).start()
            thread.join()

    with listening(during):
        bayeslink.resolve(people[:30], out=tmp_path, **SHORT)
    assert refusals and not heard and len(bayeslink.load(tmp_path).clusters) == 30


def test_the_report_holds_no_value_of_a_record(people, tmp_path):
    frame = people.assign(
        diagnosis="Zygomycosis",
        clinic=["Quayside", "Wexford"] * (len(people) // 2) + ["Wexford"] * (len(people) % 2),
    )
    config = {"attributes": {"last_name": {"dummies": [frame.last_name[0]]}}}
    bayeslink.resolve(
        frame, source="clinic", columns="first_name,last_name", config=config, iterations=40, out=tmp_path
    )
    report, records = (
        re.sub(r'"data:[^"]*"', "", (tmp_path / name).read_text()) for name in ("report.html", "records.html")
    )
    values = {*frame.last_name, *frame.first_name, *frame.clinic, "Zygomycosis"}
    assert not values & set(re.findall(r"\w+", report)) and "<script" not in report
    assert {frame.last_name[0], "Wexford"} <= set(re.findall(r"\w+", records))


@pytest.mark.parametrize(
    "url",
    [
        "postgresql://ann:hunter2@127.0.0.1:{port}/crm",
        "postgresql://ann:hun?ter=2@127.0.0.1:{port}/crm",
        "postgresql://ann:a hun@ter/2@127.0.0.1:{port}/crm",
        "postgresql://127.0.0.1:{port}/crm?user=ann&password=hunter2",
        "jdbc:postgresql://ann:hunter2@127.0.0.1:{port}/crm",
        "jdbc:sqlserver://127.0.0.1:{port};user=ann;password=hunter2",
        "jdbc:oracle:thin:ann/hunter2@127.0.0.1:{port}:crm",
    ],
)
def test_no_password_is_echoed_or_becomes_a_name(desk, tmp_path, monkeypatch, url):
    monkeypatch.chdir(tmp_path)
    with socket.socket() as ours:  # Bound, so the port is no one else's, but not listening.
        ours.bind(("127.0.0.1", 0))
        url, result, new = url.format(port=ours.getsockname()[1]), desk / "result", desk / "new.csv"
        for arguments in (
            ["resolve", url, "--out", "out"],
            ["resolve", new, "--out", url],
            ["resolve", new, "--out", "out", "--write-table", url],
            ["resolve", new, "--out", "out", "--previous", url],
            ["resolve", new, "--out", "out", "--config", url],
            ["match", result, new, "--out", url],
            ["simulate", "--records", 10, "--out", url],
        ):
            with pytest.raises(InputError) as refusal:
                command(*arguments)
            assert not re.search("hun|ter[=/]?2", str(refusal.value)) and not list(tmp_path.iterdir())
