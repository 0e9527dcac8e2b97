PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: install demo test

install: $(VENV)/.installed

$(VENV)/.installed: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/pip install --quiet --disable-pip-version-check -e ".[dev]"
	$(BIN)/python -m compileall -q dnaarchive plugins/dnaarchive_builtin
	touch $@

demo: install
	mkdir -p demo
	$(BIN)/dnaarchive archive docs/format.md -o demo/pool.fastq --force
	$(BIN)/dnaarchive simulate demo/pool.fastq -o demo/reads.fastq.gz --seed 1 --force
	$(BIN)/dnaarchive restore demo/reads.fastq.gz -o demo/restored --report demo/report.html --force
	cmp docs/format.md demo/restored/format.md
	@echo "demo/restored/format.md is docs/format.md, byte for byte. See demo/report.html."

test: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/pytest -q -n 2
