"""Running Snakemake in a copy of the checkout."""

import os
import re
import subprocess
import sys

import yaml


def snakemake(folder, *arguments, config=(), fails=False):
    command = [sys.executable, "-m", "snakemake", "--cores", "2", *arguments]
    command += ["--config", "protocol=quick", "offline=true", *config]
    environment = os.environ | {"BAYESLINK_MIRROR": "", "PYTHONPATH": str(folder / "src")}
    done = subprocess.run(
        command, cwd=folder, env=environment, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True
    )
    assert (done.returncode != 0) == fails, done.stdout[-3000:]
    return done.stdout


def configured(folder, **config):
    (folder / "mine.yaml").write_text(yaml.safe_dump(config))
    return "--configfile", "mine.yaml"


def planned(folder, *arguments, config=()):
    return set(
        re.findall(
            r"^(?:local)?(?:rule|checkpoint) (\w+):",
            snakemake(folder, "--dry-run", *arguments, config=config),
            re.MULTILINE,
        )
    )
