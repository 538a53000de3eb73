PYTHON ?= python3
VENV ?= .venv
EPITURN_DATA ?= ../shared/data
BIN := $(VENV)/bin
BUILD_INPUTS := pyproject.toml Cargo.toml $(shell find rust -name '*.rs' -o -name Cargo.toml)

.PHONY: demo test test-slow lint docs bench weights dist

demo: $(VENV)/.built
	$(BIN)/epiturn demo --out out/demo

test: $(VENV)/.built $(VENV)/.test
	cargo test --quiet -p epiturn-core
	$(BIN)/pytest -q -n auto -m "not slow"

test-slow: $(VENV)/.built $(VENV)/.test $(VENV)/.learn
	$(BIN)/pytest -q -n auto -m slow

lint: $(VENV)/.built $(VENV)/.test $(VENV)/.lint
	$(BIN)/ruff format --check
	$(BIN)/ruff check
	$(BIN)/mypy
	$(BIN)/lint-imports --no-logo
	$(BIN)/python -m mypy.stubtest epiturn._core
	cargo fmt --check
	PYO3_PYTHON=$(abspath $(BIN)/python) cargo clippy --quiet --all-targets -- -D warnings

docs: $(VENV)/.built $(VENV)/.docs
	$(BIN)/mkdocs build --quiet

bench: $(VENV)/.built $(VENV)/.bench
	for name in convolution growth delay nowcast reading scale forecast rt; do OPENBLAS_NUM_THREADS=1 $(BIN)/python benches/$$name.py || exit; done

weights: $(VENV)/.built $(VENV)/.learn
	$(BIN)/python -m training.train $(EPITURN_DATA) --out python/epiturn/forecasters/learned/weights.npz

dist: $(VENV)/.built
	rm -rf dist
	$(BIN)/maturin sdist --out dist
	$(BIN)/maturin build --release --out dist -i $(BIN)/python

$(BIN)/maturin:
	$(PYTHON) -m venv $(VENV)
	$(BIN)/pip install --quiet 'maturin>=1.9,<2'

$(VENV)/.built: $(BUILD_INPUTS) | $(BIN)/maturin
	env -u CONDA_PREFIX VIRTUAL_ENV=$(abspath $(VENV)) $(BIN)/maturin develop --release --quiet
	touch $@

# Installs one of pyproject.toml's extras without building the core again.
$(VENV)/.test $(VENV)/.lint $(VENV)/.docs $(VENV)/.bench $(VENV)/.learn: pyproject.toml | $(BIN)/maturin
	$(BIN)/python -c 'import tomllib; print(*tomllib.load(open("pyproject.toml", "rb"))["project"]["optional-dependencies"]["$(subst .,,$(@F))"], sep="\n")' > $@.txt
	$(BIN)/pip install --quiet -r $@.txt
	touch $@
