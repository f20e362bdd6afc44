PYTHON ?= python3
BIN := .venv/bin
WASM := @micropython/micropython-webassembly-pyscript@1.29.0-6
PICO := rp2350js@2.0.1

.PHONY: bench budget emulated figures campaign results generate flash kernels sim test train lint clean

sim: .venv/.product
	$(BIN)/microsoar sim

test: .venv/.dev .venv/.micropython
	$(BIN)/pytest -n auto --dist worksteal
	$(BIN)/pytest -q host_tests/firmware/autopilot/test_gate.py --cov-branch --cov-fail-under=100 \
		--cov=microsoar.autopilot.gate --cov=microsoar.autopilot.claim --cov-report=term-missing

campaign: .venv/.dev
	OPENBLAS_NUM_THREADS=1 $(BIN)/python -m microsoar_tools.evaluate.campaign $(ARGS)

# This needs ARDUPLANE_SITL, and about four hours of one core.
results: .venv/.dev
	OPENBLAS_NUM_THREADS=1 $(BIN)/python -m microsoar_tools.evaluate.results $(ARGS)

generate: .venv/.dev
	$(BIN)/python -m microsoar_tools.generate.messages
	$(BIN)/python -m microsoar_tools.generate.parameters
	$(BIN)/python -m microsoar_tools.generate.commands

flash: .venv/.product
	$(BIN)/microsoar deploy $(if $(BOARD),--board '$(BOARD)') $(if $(PORT),--port '$(PORT)') $(if $(BAUD),--baud '$(BAUD)') $(ARGS)

bench: .venv/.product
	@$(BIN)/microsoar bench $(if $(PORT),--port '$(PORT)') $(ARGS)

budget: .venv/.dev .venv/.micropython
	@$(BIN)/python -m microsoar_tools.emulate.budget

# These need images of MicroPython, which docs/performance.md describes.
emulated: .venv/.dev .venv/.micropython
	$(BIN)/pytest -v host_tests/emulated $(ARGS)

figures: .venv/.dev .venv/.micropython
	@OPENBLAS_NUM_THREADS=1 $(BIN)/python -m microsoar_tools.emulate '$(IMAGE)' $(ARGS)

lint: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

kernels: .venv/.dev
	$(BIN)/python -m microsoar_tools.kernelgen.thumb

train: .venv/.dev
	OPENBLAS_NUM_THREADS=1 $(BIN)/python -m microsoar_tools.train $(ARGS)

clean:
	rm -rf .venv build dist

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 10) and "microsoar needs Python 3.10 or later: run make PYTHON=/path/to/python3")'
	$(PYTHON) -m venv .venv

.venv/.product: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable .
	touch $@

.venv/.dev: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable '.[dev]'
	touch $@ .venv/.product

# Real MicroPython with real ulab, compiled to WebAssembly, and the Pico 2's emulator.
.venv/.micropython: Makefile | .venv/.dev
	PATH="$(CURDIR)/$(BIN):$$PATH" npm install --silent --no-save --ignore-scripts --prefix .venv $(WASM) $(PICO)
	touch $@
