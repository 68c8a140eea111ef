PYTHON ?= python3
PORT ?= 8000
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check

.PHONY: run serve test lint screenshots bundle docs docs-meanwhile

# The demo prints its passwords, so it has a folder of its own.
run: bundle docs-meanwhile
	SURVEYOPS_HOME="$${SURVEYOPS_HOME:-var/demo}" $(BIN)/python manage.py serve --demo --port $(PORT)

# An installation of your own, empty at first.
serve: bundle docs-meanwhile
	$(BIN)/python manage.py serve --port $(PORT)

# The script that fills forms in a browser. If it cannot be built, this says so and the rest works.
bundle: .venv/runtime
	$(BIN)/python web/bundle.py build

# The manual as a site, which the application serves at /manual/. A broken link fails it.
docs: .venv/docs
	$(BIN)/python docs/site/build.py

# In the background, so that the server does not wait for it.
docs-meanwhile: .venv/runtime
	@nice $(MAKE) --silent docs &

# On SQLite and the embedded worker, whatever the environment says. ARGS="-m ''" adds the slow tests.
# tests/faults starts servers of its own, and is run by itself.
test: .venv/tools bundle docs
	$(BIN)/python web/bundle.py test
	DATABASE_URL= REDIS_URL= $(BIN)/python -m pytest --numprocesses=2 --dist=worksteal --ignore=tests/faults -m 'not slow' $(ARGS)

# The manual's pictures, from the tutorial's browser test. Needs Chromium.
screenshots: .venv/tools
	SURVEYOPS_TEST_NO_SKIPS=1 SURVEYOPS_TEST_MANUAL_IMAGES=docs/images $(BIN)/python -m pytest tests/browser/test_tutorial.py

lint: .venv/tools
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/python web/bundle.py lint
	DATABASE_URL= $(BIN)/python manage.py makemigrations --check --dry-run

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "surveyops needs Python 3.11 or later.")'
	$(PYTHON) -m venv .venv

.venv/runtime: requirements.txt | $(BIN)/python
	$(INSTALL) --requirement requirements.txt
	@touch $@

.venv/docs: requirements-docs.txt .venv/runtime
	$(INSTALL) --requirement requirements-docs.txt
	@touch $@

.venv/tools: requirements-dev.txt .venv/docs
	$(INSTALL) --requirement requirements-dev.txt
	@touch $@
