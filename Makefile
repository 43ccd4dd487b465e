PYTHON ?= python3
BIN := .venv/bin
READY := .venv/.ready
PYTEST := $(BIN)/pytest --numprocesses=auto --maxprocesses=4 --dist=loadfile

.PHONY: book pdf lint test quick reruns lab sync clean

book: $(READY)
	$(BIN)/retailmethods build

pdf: $(READY)
	$(BIN)/retailmethods pdf

lint: $(READY)
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy

test: lint
	$(PYTEST) -m "not rerun"

quick: lint
	$(PYTEST) -m "not slow and not rerun"

reruns: $(READY)
	$(PYTEST) -m rerun

lab: $(READY)
	PATH="$(CURDIR)/$(BIN):$$PATH" $(BIN)/jupyter lab notebooks

# The newer file of each pair wins. The last step leaves the script newest, as jupytext expects.
sync: $(READY)
	$(BIN)/jupytext --quiet --sync notebooks/*.py
	$(BIN)/ruff format --quiet notebooks
	$(BIN)/jupytext --quiet --to ipynb --update notebooks/*.py
	$(BIN)/jupyter nbconvert --log-level=ERROR --clear-output --inplace notebooks/*.ipynb
	touch notebooks/*.py

clean:
	rm -rf _build

$(READY): requirements.txt pyproject.toml
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("Python 3.11 or later is needed. Try: make PYTHON=python3.12")'
	$(PYTHON) -m venv .venv
	@echo "Installing the requirements. The first time, this takes a few minutes."
	$(BIN)/python -m pip install --quiet --requirement requirements.txt
	$(BIN)/python -m pip install --quiet --no-deps --editable .
	touch $@
