PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
PIP := $(BIN)/python -m pip --quiet --disable-pip-version-check
COMPILED := $(shell find kcenter_core plugins -name '*.pyx' -o -name '*.pxd' -o -name '*.[ch]pp')

.PHONY: demo test sweeps fuzz lint check-aarch64 check-install sanitize sanitize-threads benchmark clean

demo: $(VENV)/built $(VENV)/group-demo
	$(BIN)/python examples/iris.py

test: $(VENV)/built $(VENV)/group-dev
	$(BIN)/python -m pytest --numprocesses auto --dist worksteal -m "not sweep"

sweeps: $(VENV)/built $(VENV)/group-dev
	$(BIN)/python -m pytest --numprocesses auto --dist worksteal -m sweep

ROUNDS ?= 5000
SEED ?= 1
fuzz: $(VENV)/built $(VENV)/group-dev
	$(BIN)/python -m tests.fuzz $(ROUNDS) $(SEED)

lint: $(VENV)/built $(VENV)/group-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	PATH="$(abspath $(BIN)):$$PATH" cython-lint $$(find kcenter_core plugins examples tests benchmarks \
		-name '*.pyx' -o -name '*.pxd')
	$(BIN)/python .ci/dangling_references.py
	$(BIN)/mypy

check-aarch64: $(VENV)/built $(VENV)/group-cross
	$(BIN)/python .ci/cross_compile.py

check-install: $(VENV)/group-dev
	bash .ci/check-install $(BIN)/python

sanitize: $(VENV)/built $(VENV)/group-dev
	bash .ci/sanitize $(BIN)/python address

sanitize-threads: $(VENV)/built $(VENV)/group-dev
	bash .ci/sanitize $(BIN)/python thread

BENCHMARK ?= benchmarks
benchmark: $(VENV)/built $(VENV)/group-bench
	$(BIN)/python -m $(BENCHMARK)

clean:
	rm -rf $(VENV) build dist *.egg-info
	find kcenter_core plugins -name '*.so' -delete

$(VENV)/created:
	$(PYTHON) -m venv $(VENV)
	$(PIP) install 'pip>=25.1'
	touch $@

$(VENV)/built: $(VENV)/group-build setup.py $(COMPILED)
	@echo "Compiling what has changed; the first time takes two to four minutes on two cores."
	$(PIP) install --no-build-isolation --editable .
	touch $@

$(addprefix $(VENV)/group-,build cross demo dev bench): $(VENV)/group-%: $(VENV)/created pyproject.toml
	$(PIP) install --group $*
	touch $@
