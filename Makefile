# PYTHON: the interpreter (3.11 or later) that .venv is built from. ARGS: passed on to the tool that a target runs.
PYTHON ?= python3
BIN := .venv/bin
INSTALLED := .venv/installed
# Snakemake's SLURM plugin asks the controller for its settings even in a local run, and waits 9 s if it is down.
WITHOUT_SLURM := SLURM_CONF=/dev/null

# The arithmetic of an x86 processor without AVX-512, in OpenBLAS, NumPy, numba and our own compiled code.
WITHOUT_AVX512 := OPENBLAS_CORETYPE=Haswell NPY_DISABLE_CPU_FEATURES=X86_V4,AVX512_ICL,AVX512_SPR \
	NUMBA_CPU_NAME=haswell NUMBA_CPU_FEATURES= VAXSOLVE_CPU=haswell

.PHONY: all install test test-all test-quick test-without-avx512 check bench docs pictures

all: $(INSTALLED)
	$(if $(ARGS)$(SNAKEMAKE_PROFILE),,$(WITHOUT_SLURM)) $(BIN)/snakemake $(ARGS)

install: $(INSTALLED)

# Three workers on two cores, since the tests on SLURM mostly wait.
test: $(INSTALLED)
	$(BIN)/pytest -n 3 --dist worksteal -m "not extra" $(ARGS)

test-all: $(INSTALLED)
	$(BIN)/pytest -n 3 --dist worksteal $(ARGS)

test-quick: $(INSTALLED)
	$(BIN)/pytest -n 2 --dist worksteal -m "not slow and not extra" $(ARGS)

# No test may depend on the last bits of a result.
test-without-avx512:
	$(WITHOUT_AVX512) $(MAKE) test

check: $(INSTALLED)
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(WITHOUT_SLURM) $(BIN)/snakemake --lint

# A broken link is an error.
docs: $(INSTALLED)
	$(BIN)/sphinx-build --quiet --fail-on-warning --nitpicky --fresh-env --conf-dir docs/_site docs docs/_site/html

pictures: $(INSTALLED)
	for studies in config/config.yaml examples/scare.yaml examples/influenza.yaml examples/subsidy.yaml examples/mmr.yaml; do \
		$(WITHOUT_SLURM) $(BIN)/snakemake --quiet rules --configfile $$studies || exit; done
	$(BIN)/python docs/_site/pictures.py

bench: $(INSTALLED)
	$(WITHOUT_SLURM) $(BIN)/python -m benchmarks $(ARGS)

# Bytecode matters: every cluster job starts Snakemake twice, perhaps from a folder that it cannot write to.
$(INSTALLED): requirements.lock pyproject.toml
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("vaxsolve needs Python 3.11 or later: try make PYTHON=python3.11")'
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --compile --requirement requirements.lock
	$(BIN)/python -m pip install --quiet --no-deps --no-build-isolation --editable .
	$(BIN)/python -m compileall -q vaxsolve
	touch $@
