# Each target works alone: it makes .venv and installs what it needs. ARGS goes to the command,
# as in `make app ARGS=--classroom` or `make test ARGS="-k region"`.
PYTHON ?= python3
BIN := $(if $(filter Windows_NT,$(OS)),Scripts,bin)
VENV := .venv/$(BIN)/python
LOWEST := .venv/lowest/$(BIN)/python
SPREAD := --numprocesses auto --maxprocesses 4 --dist loadfile

.PHONY: help app lab stills test lint test-lowest site

help:
	@echo "make app          open the dashboard"
	@echo "make lab          open your own copy of the lessons in JupyterLab"
	@echo "make stills       renew the notebooks' stored outputs; ARGS=\"02 dashboard\" does only those"
	@echo "make test         run the tests"
	@echo "make lint         run ruff and mypy"
	@echo "make test-lowest  run the tests with the lowest versions that pyproject.toml allows"
	@echo "make site         write the web site to _site/"

app: .venv/has-package
	$(VENV) -m convex_regions $(ARGS)

lab: .venv/has-package
	$(VENV) -m convex_regions lab $(ARGS)

stills: .venv/has-tools
	$(VENV) -m tools.stills $(ARGS)

test: .venv/has-tools
	$(VENV) -m pytest $(SPREAD) $(ARGS)

lint: .venv/has-tools
	$(VENV) -m ruff check .
	$(VENV) -m ruff format --check .
	$(VENV) -m mypy --strict

test-lowest: .venv/has-pip
	$(VENV) -m pip install --quiet uv
	$(VENV) -m uv venv --clear --python $(VENV) .venv/lowest
	$(VENV) -m uv pip install --python $(LOWEST) --compile-bytecode --resolution lowest-direct --editable ".[hub]"
	$(VENV) -m uv pip install --python $(LOWEST) --editable ".[dev]"
	$(LOWEST) -m pytest $(SPREAD) $(ARGS)

site: .venv/has-site
	$(VENV) -m tools.site $(ARGS)

.venv/has-pip:
	@$(PYTHON) -c "import sys; sys.exit(sys.version_info < (3, 11) and 'Python 3.11 or later is needed. Name it, as in: make app PYTHON=python3.12')"
	$(PYTHON) -m venv .venv
	@touch $@

.venv/has-package: pyproject.toml | .venv/has-pip
	$(VENV) -m pip install --editable .
	$(VENV) -m convex_regions.serving.warm
	@touch $@

.venv/has-site: .venv/has-package
	$(VENV) -m pip install --editable ".[site]"
	@touch $@

.venv/has-tools: .venv/has-package
	$(VENV) -m pip install --editable ".[dev,homework,hub,site]"
	@touch $@
