"""The runs whose scores are committed in `resources/scores/`."""

from functools import cache
from pathlib import Path

from bayeslink.errors import InputError, suggest
from bayeslink.paper.study import Stored, Study, write_scores
from bayeslink.runtime.files import read_json


def scores_files(home: Path) -> dict[str, Path]:
    return {path.parent.name: path for path in sorted(home.glob("resources/scores/*/scores.json"))}


def scores_file(home: Path, run: str, key: str) -> Path:
    """`key` is the one that names the run in the config."""
    known = scores_files(home)
    if run not in known:
        raise InputError(f"config: `{key}` names no recorded run {run!r}. {suggest(run, known)}")
    return known[run]


@cache
def recorded_runs(home: Path) -> dict[str, Study]:
    return {
        run: Study.load(path, home / "resources/published.yaml") for run, path in scores_files(home).items()
    }


def add_to_record(home: Path, file: Path) -> None:
    """Lay a run's scores.json over the recorded one of its protocol."""
    new = read_json(file)
    target = home / "resources/scores" / new["run"]["protocol"] / "scores.json"
    write_scores(target, merged(read_json(target), new) if target.exists() else new)


def merged(old: Stored, new: Stored) -> Stored:
    if old["run"]["seed"] != new["run"]["seed"]:
        raise InputError(
            f"The recorded run has seed {old['run']['seed']}, and this one {new['run']['seed']}."
        )
    facts = {each["dataset"]: each for each in old["facts"]}
    for each in new["facts"]:
        if facts.setdefault(each["dataset"], each)["sha256"] != each["sha256"]:
            raise InputError(f"{each['dataset']} is not the file that the recorded scores were made from.")
    fits = {(score["dataset"], score["fit"]): score for score in old["fits"] + new["fits"]}
    one, two = old["run"], new["run"]
    run = two | {
        "datasets": list(dict.fromkeys(one["datasets"] + two["datasets"])),
        "scenarios": one["scenarios"] | two["scenarios"],
        "missing": [name for name in dict.fromkeys(one["missing"] + two["missing"]) if name not in facts],
    }
    order = list(facts)
    by_dataset = sorted(fits.values(), key=lambda score: order.index(score["dataset"]))
    return {"run": run, "facts": list(facts.values()), "fits": by_dataset}
