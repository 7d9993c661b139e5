# Each target sets up what it needs in .venv. Pass options with ARGS, as in: make run ARGS="--port 8600"
# To choose the interpreter of a new .venv: make test PYTHON=python3.12

BIN := .venv/bin
# The versions for which everything in requirements.txt has a wheel. POT has none for Python 3.15.
SUITABLE := import sys; sys.exit(not (3, 11) <= sys.version_info[:2] <= (3, 14))
PYTHON ?= $(shell for name in python3 python3.14 python3.13 python3.12 python3.11 python; do \
	if $$name -c '$(SUITABLE)' 2>/dev/null; then echo $$name; break; fi; done)
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check -r requirements.txt
# Test processes side by side already fill the cores.
ONE_THREAD := OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1
# glibc would hand each large array back to the system, and the page faults slow the numerical tests.
REUSED_MEMORY := MALLOC_MMAP_THRESHOLD_=16000000 MALLOC_TRIM_THRESHOLD_=64000000

.PHONY: run test lint docs benchmark develop

run: .venv/compiled
	$(BIN)/mft app $(ARGS)

# -rfEs lists what was skipped, and why.
test: develop
	-$(BIN)/mft compile
	$(ONE_THREAD) $(REUSED_MEMORY) $(BIN)/python -m pytest -n auto --dist loadgroup -q -rfEs $(ARGS)

lint: develop
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy

docs: develop
	$(BIN)/mkdocs build $(ARGS)

benchmark: develop
	-$(BIN)/mft compile
	$(BIN)/python -m benchmarks.peers $(ARGS)

develop: .venv/for-development

# pip comes last into a new environment, so one that was interrupted is made again.
$(BIN)/pip:
	@"$(PYTHON)" -c '$(SUITABLE)' 2>/dev/null || \
		{ echo "mft needs Python 3.11 to 3.14. Name one: make $(MAKECMDGOALS) PYTHON=/path/to/python"; exit 1; }
	"$(PYTHON)" -m venv .venv

.venv/for-use: requirements.txt pyproject.toml | $(BIN)/pip
	@echo "Installing mft into .venv. The first time, this takes a minute or two."
	@$(INSTALL) -e .
	@touch $@

# numba compiles a kernel again when its file has changed. What fails to compile here is compiled on first use.
.venv/compiled: .venv/for-use $(shell grep -rl --include='*.py' '^@kernel' mft)
	-@$(BIN)/mft compile
	@touch $@

.venv/for-development: requirements.txt pyproject.toml | $(BIN)/pip
	@echo "Installing mft and its test tools into .venv. The first time, this takes a minute or two."
	@$(INSTALL) -e '.[cluster,dev,geo]'
	@touch $@ .venv/for-use
