#!/usr/bin/env bash
# Snakemake runs this in its working directory, which must be the top of the checkout.
set -euo pipefail
python -m pip install --quiet --no-deps --requirement envs/requirements.txt
python -m pip install --quiet --no-deps --no-build-isolation --editable .
