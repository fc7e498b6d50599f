PYTHON ?= python3
BIN := .venv/bin

.PHONY: lab test bench screenshots browser

lab: .venv/installed
	$(BIN)/popwidgets lab

test: browser
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/pytest -n 2 --dist loadfile

bench: browser
	$(BIN)/python -m benchmarks

screenshots: browser
	$(BIN)/python -m scripts.screenshots

browser: .venv/installed-dev
	$(BIN)/python -m scripts.chromium

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

.venv/installed-dev: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[dev]"
	touch $@ .venv/installed
