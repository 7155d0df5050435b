PYTHON ?= python3
CORES ?= all
RUN := PATH="$(CURDIR)/.venv/bin:$$PATH"

.PHONY: install quick test lint bench accuracy

install: .venv/installed

.venv/installed: envs/requirements.txt pyproject.toml
	$(PYTHON) -m venv .venv
	.venv/bin/pip install --quiet --no-deps --requirement envs/requirements.txt
	.venv/bin/pip install --quiet --no-deps --no-build-isolation --editable .
	touch $@

quick: install
	$(RUN) snakemake --cores $(CORES) --config protocol=quick $(CONFIG)

test: install
	$(RUN) pytest --numprocesses auto --maxprocesses 8 --dist worksteal

lint: install
	$(RUN) ruff check .
	$(RUN) ruff format --check .
	$(RUN) mypy
	$(RUN) snakefmt --check Snakefile workflow
	$(RUN) snakemake --lint --config protocol=quick offline=true

bench: install
	$(RUN) python benchmarks/speed.py

accuracy: install
	$(RUN) python benchmarks/accuracy.py
