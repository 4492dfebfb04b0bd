# Every target sets up its own environment in .venv, at the versions in constraints.txt.
ifeq ($(OS),Windows_NT)
PYTHON ?= python
BIN := .venv/Scripts
else
PYTHON ?= python3
BIN := .venv/bin
endif

# Some of the pinned versions have no wheel for an Intel Mac, so there pip takes the newest that has.
ifeq ($(shell uname -sm),Darwin x86_64)
VERSIONS := --prefer-binary
else
VERSIONS := -c constraints.txt
endif
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check $(VERSIONS)

.PHONY: demo play test lint apk constraints

demo: .venv/base-installed
	$(BIN)/inception demo $(ARGS)

play: .venv/app-installed
	$(BIN)/inception playground $(ARGS)

# Tests start many processes, each of which would compile the source anew without its bytecode.
test: export PYTHONDONTWRITEBYTECODE =
test: lint
	$(BIN)/pytest -n auto --dist worksteal $(ARGS)

lint: .venv/dev-installed node_modules/installed
	$(BIN)/ruff format --check .
	$(BIN)/ruff check .
	$(BIN)/lint-imports
	$(BIN)/mypy
	npm run --silent lint

apk:
	sh android/build.sh

# Pin what the environment holds now. Kivy is the phone's version, which has no wheel for Python 3.14.
constraints: .venv/dev-installed
	$(BIN)/python -m pip list --format=freeze --exclude-editable --exclude pip --exclude setuptools \
		| sed 's/^Kivy==.*/&; python_version < "3.14"/' > constraints.txt

.venv/pyvenv.cfg:
	@$(PYTHON) -c 'import sys; sys.version_info < (3, 11) and sys.exit("INCEPTION needs Python 3.11 or later. Try: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv

.venv/base-installed: pyproject.toml constraints.txt | .venv/pyvenv.cfg
	@echo "Installing into .venv; this takes a minute or two, once."
	$(INSTALL) -e .
	@touch $@

.venv/app-installed: pyproject.toml constraints.txt | .venv/pyvenv.cfg
	$(INSTALL) -e '.[app]'
	@touch $@ .venv/base-installed

.venv/dev-installed: pyproject.toml constraints.txt | .venv/pyvenv.cfg
	$(INSTALL) -e '.[app,dev]'
	@touch $@ .venv/app-installed .venv/base-installed

node_modules/installed: package.json
	npm install --silent --no-package-lock --no-audit --no-fund
	@touch $@
