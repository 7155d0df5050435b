PYTHON ?= python3
CORES ?= all
RUN := PATH="$(CURDIR)/.venv/bin:$$PATH"
SIDE_BY_SIDE := --numprocesses auto --maxprocesses 8 --dist worksteal
LONG := exactness or whole or sweep

.PHONY: install quick test verify test-lowest lint docs bench accuracy record

install: .venv/installed

.venv/installed: envs/requirements.txt pyproject.toml
	$(PYTHON) -m venv .venv
	.venv/bin/pip install --quiet --no-deps --no-compile --requirement envs/requirements.txt
	.venv/bin/pip install --quiet --no-deps --no-build-isolation --editable .
	@# On all cores, where pip would use one. A few files of the libraries are not meant to compile.
	@.venv/bin/python -W ignore -m compileall -qq -j0 .venv/lib src || true
	touch $@

quick: install
	$(RUN) snakemake --cores $(CORES) --config protocol=quick $(CONFIG)

test: install
	$(RUN) pytest $(SIDE_BY_SIDE) -m "not ($(LONG))"

# The long checks. ONLY names some of their markers.
verify: install
	$(RUN) pytest $(SIDE_BY_SIDE) -m "$(or $(ONLY),$(LONG))"

# All tests, on the lowest version of each dependency that pyproject.toml allows.
test-lowest:
	$(PYTHON) -m venv .venv-lowest
	sed -n '/^dependencies/,/^]/s/^ *"\([^>]*\)>=\([^,"]*\).*/\1==\2/p' pyproject.toml > .venv-lowest/lowest.txt
	.venv-lowest/bin/pip install --quiet --constraint .venv-lowest/lowest.txt --editable '.[workflow,dev]'
	.venv-lowest/bin/pytest $(SIDE_BY_SIDE)

lint: install
	$(RUN) ruff check .
	$(RUN) ruff format --check .
	$(RUN) mypy
	$(RUN) lint-imports --no-cache
	$(RUN) snakefmt --check Snakefile workflow
	$(RUN) snakemake --lint --config protocol=quick offline=true
	$(RUN) mkdocs build --strict

docs: install
	$(RUN) python docs/make_reference.py
	$(RUN) mkdocs build --strict

bench: install
	$(RUN) python benchmarks/speed.py

accuracy: install
	$(RUN) python benchmarks/accuracy.py

# Adds the scores.json in FROM, if any, to resources/scores/, and rewrites the tables, passages and figures that follow.
record: install
	$(RUN) python -m bayeslink.paper.record $(FROM)
