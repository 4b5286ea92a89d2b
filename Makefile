# Each target installs what it needs, into .venv and build/.
PYTHON ?= python3
BIN := .venv/bin
PIP := $(BIN)/python -m pip install --quiet --disable-pip-version-check
# Their metadata asks for numpy 1, but they run on 2.
PEERS := toeplitzlda==0.4.1 blockmatrix==0.3.0
BENCHMARKS ?= $(basename $(notdir $(shell grep -l '^if __name__' tests/benchmarks/*.py)))
export OPENBLAS_NUM_THREADS := 1

.PHONY: demo test test-long lint bench voice image image-test lock

demo: .venv/installed
	$(BIN)/bedside screen --simulate follower --data build/demo
	@echo "For the page: $(BIN)/bedside serve --simulate follower --patient follower0 --data build/demo --page 8080"

# The linters take what time the tests leave.
test: .venv/installed-for-tests
	nice $(MAKE) lint & linting=$$!; \
	$(BIN)/pytest -n 3 --dist worksteal -m "not long"; tests=$$?; \
	wait $$linting && exit $$tests

test-long: .venv/installed-for-tests
	$(BIN)/pytest -n 3 --dist worksteal -m long

lint: .venv/installed-for-tests
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: .venv/installed-for-tests
	set -e; for name in $(BENCHMARKS); do echo "== $$name"; $(BIN)/python -m tests.benchmarks.$$name; done

voice: build/voice-venv/installed
	build/voice-venv/bin/python -m appliance.voice.render $(or $(LANGUAGE_CODE),en)

image:
	image/build.sh

image-test: .venv/installed-for-tests
	image/test.sh $(ARGS)

lock: $(BIN)/python
	$(PIP) uv
	$(BIN)/uv pip compile --quiet --universal --python-version 3.11 --all-extras --no-header \
		--no-annotate pyproject.toml -o requirements.lock

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml requirements.lock appliance/public.py | $(BIN)/python
	$(PIP) -c requirements.lock -e .
	touch $@

.venv/installed-for-tests: pyproject.toml requirements.lock appliance/public.py tests/system-packages.sh | $(BIN)/python
	tests/system-packages.sh
	$(PIP) --no-deps --no-compile -r requirements.lock $(PEERS) -e .
	-$(BIN)/python -m compileall -qq -j 0 .venv
	touch $@ .venv/installed

build/voice-venv/installed:
	$(PYTHON) -m venv build/voice-venv
	build/voice-venv/bin/pip install --quiet piper-tts==1.8.0 huggingface-hub mutagen soundfile click
	touch $@
