PYTHON ?= python3
BIN := .venv/bin
# Even an editable install copies these, so a change to one installs again.
EXTENSION := $(shell find popwidgets/jupyter/labextension -type f) popwidgets/jupyter/server-config.json

.PHONY: lab app test docs wheel-check floors calibration bench screenshots browser

lab: .venv/installed
	$(BIN)/popwidgets lab

app: .venv/installed-app
	$(BIN)/popwidgets app

test: browser
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/pytest -n 2 --dist loadfile

docs: .venv/installed-dev
	$(BIN)/sphinx-build --fail-on-warning --quiet --jobs 2 docs build/manual

wheel-check: browser
	$(BIN)/python -m scripts.check_install

# The second install adds the tools for testing, and keeps the versions that the first chose.
floors: .venv/installed-dev
	$(BIN)/uv venv --quiet --clear --python $(BIN)/python .venv-floors
	$(BIN)/uv pip install --quiet --python .venv-floors --resolution lowest-direct --editable ".[app,cluster]"
	$(BIN)/uv pip install --quiet --python .venv-floors --compile-bytecode --editable ".[dev]"
	.venv-floors/bin/pytest -n 2 --dist loadfile --ignore tests/browser

calibration: .venv/installed-dev
	$(BIN)/python -m scripts.calibration

bench: browser
	$(BIN)/python -m benchmarks

screenshots: browser
	$(BIN)/python -m scripts.screenshots

browser: .venv/installed-dev
	$(BIN)/python -m scripts.chromium

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml $(EXTENSION) | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

.venv/installed-app: pyproject.toml $(EXTENSION) | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[app]"
	touch $@ .venv/installed

.venv/installed-dev: pyproject.toml $(EXTENSION) | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[dev]"
	touch $@ .venv/installed .venv/installed-app
