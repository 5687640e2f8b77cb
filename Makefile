# Each target sets up what it needs in .venv. `make PYTHON=...` chooses the Python that makes it,
# `VENV=...` another folder, and `TESTS=...` some of the tests.

VENV ?= .venv
BIN := $(VENV)/bin
LOWEST := $(VENV)/lowest
PYTHON ?= $(shell for name in python3 python3.14 python3.13 python3.12 python3.11 python; do \
	$$name -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null \
	&& echo $$name && break; done)
ENVIRONMENT := import sys; from rrpcp_app.gui import environment

.PHONY: run test test-lowest lint
.NOTPARALLEL:

run: $(VENV)/.app-installed
	@if $(BIN)/python -c '$(ENVIRONMENT); sys.exit(not environment.has_display())'; then \
		$(BIN)/rrpcp gui demo; \
	else \
		echo "There is no display, so the demo is processed into rrpcp-demo/ instead."; \
		$(BIN)/rrpcp run demo --frames 600 --out rrpcp-demo --overwrite \
			--overlay-video --mask-video --background --snapshots; \
	fi

test: $(VENV)/.dev-installed
	@QT_QPA_PLATFORM=offscreen $(BIN)/python -c \
		'$(ENVIRONMENT); sys.exit(environment.startup_problem())'
	$(BIN)/python -c "from rrpcp_app import runtime; runtime.compile_if_needed(print)"
	$(BIN)/python -m pytest -n 2 $(TESTS)

# The tests, on the lowest version of each library that pyproject.toml allows.
test-lowest: $(LOWEST)/.installed
	$(LOWEST)/bin/python -m pytest $(TESTS)

lint: $(VENV)/.dev-installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

$(VENV)/.app-installed: pyproject.toml | $(BIN)/pip
	$(BIN)/python -m pip install --disable-pip-version-check --editable .
	@touch $@

$(VENV)/.dev-installed: pyproject.toml | $(BIN)/pip
	$(BIN)/python -m pip install --disable-pip-version-check --editable '.[dev]'
	@touch $@ $(VENV)/.app-installed

$(LOWEST)/.installed: pyproject.toml | $(BIN)/pip
	$(BIN)/python -m pip install --disable-pip-version-check uv
	$(BIN)/uv venv --clear --python $(BIN)/python $(LOWEST)
	$(BIN)/uv pip install --python $(LOWEST) --resolution lowest-direct --editable '.[dev]'
	@touch $@

$(BIN)/pip:
	@test -n "$(PYTHON)" || { echo "RR-PCP needs Python 3.11 or later." >&2; exit 1; }
	"$(PYTHON)" -m venv $(VENV)
