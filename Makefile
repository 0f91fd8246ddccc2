PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/$(if $(filter Windows_NT,$(OS)),Scripts,bin)
BENCHES ?= firmware calibration captures accuracy whole_range kit drift interference scalar methods link files gui startup

.PHONY: demo test slow properties versions lint bench image flash hardware

demo: $(VENV)/run.stamp
	$(BIN)/sixport demo

test: $(VENV)/dev.stamp
	$(BIN)/python -m pytest -n auto --maxprocesses 8 --dist loadfile -m "not slow" $(ARGS)

# Flashing and broken links on the emulated board.
slow: $(VENV)/dev.stamp
	$(BIN)/python -m pytest -n auto --maxprocesses 8 --dist loadfile -m slow $(ARGS)

# The random resonators, filters and cables of `make test` again, on many more cases.
properties: $(VENV)/dev.stamp
	SIXPORT_CASES=2000 $(BIN)/python -m pytest -n auto --maxprocesses 8 tests/properties $(ARGS)

# Flashes and sweeps the emulated board with the oldest and the newest packages that pyproject.toml allows.
versions: $(VENV)/dev.stamp
	$(BIN)/python -m pytest --capture=no tests/release/versions.py $(ARGS)

lint: $(VENV)/dev.stamp $(VENV)/stubs.stamp
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/lint-imports --no-cache
	$(BIN)/mypy host hardware
	MYPYPATH=$(VENV)/micropython-stubs $(BIN)/mypy --config-file firmware/mypy.ini

# Every speed and accuracy target beside its result. For a few: make bench BENCHES="firmware gui"
bench: $(VENV)/dev.stamp
	status=0; for name in $(BENCHES); do \
		OMP_NUM_THREADS=1 $(BIN)/python -m tests.bench.$$name || status=1; echo; \
	done; exit $$status

# Downloads the Pico's MicroPython image, which the emulator tests use. For another: make image BOARD=rp2040-zero
image: $(VENV)/run.stamp
	$(BIN)/python -m sixport.instrument.image $(BOARD)

# make flash BOARD=rp2040-zero [PORT=/dev/ttyACM0]
flash: $(VENV)/run.stamp
	$(BIN)/sixport flash $(if $(BOARD),--board $(BOARD)) $(if $(PORT),--port $(PORT))

hardware: $(VENV)/run.stamp
	$(BIN)/python -m hardware

$(VENV)/run.stamp: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

$(VENV)/dev.stamp: $(VENV)/run.stamp
	$(BIN)/python -m pip install --quiet --editable ".[dev,gui]"
	touch $@

# The stubs would shadow CPython's own modules, so they get a folder of their own.
$(VENV)/stubs.stamp: $(VENV)/run.stamp
	$(BIN)/python -m pip install --quiet --upgrade --target $(VENV)/micropython-stubs "micropython-rp2-stubs==1.25.*"
	touch $@
