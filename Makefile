PYTHON ?= python3
VENV ?= .venv
BIN = $(VENV)/bin
# The pictures that `make bench` uses.
FOLDER ?= sample_images

.PHONY: demo test test-lowest test-newest test-arm test-windows lint kernels bench gallery

demo: $(VENV)/has-rmln
	$(BIN)/rmln inpaint sample_images/chelsea.png --mr 0.5 -o out/demo.png --sheet out/demo-sheet.png --force

test: $(VENV)/has-test
	$(BIN)/pytest -q --numprocesses 2 --dist loadfile

# With the oldest versions of the dependencies that pyproject.toml allows.
test-lowest:
	$(PYTHON) -m venv --clear build/lowest
	$(PYTHON) .ci/requirements.py --lowest > build/lowest/pins.txt
	build/lowest/bin/pip install --quiet --constraint build/lowest/pins.txt --editable '.[test]'
	build/lowest/bin/pytest -q

# With the newest Python of conda-forge. For one of your own: make test PYTHON=python3.15 VENV=.venv-new
test-newest:
	rm -rf build/newest build/python
	micromamba create --quiet --yes --prefix "$(CURDIR)/build/python" --channel conda-forge python
	build/python/bin/python --version
	$(MAKE) test PYTHON=build/python/bin/python VENV=build/newest

# Under emulation. ONLY=default_fill runs just the tests of that name.
test-arm test-windows: test-%:
	.ci/emulate $* -m pytest -q -p no:cacheprovider tests/systems -k "$(ONLY)"

lint: $(VENV)/has-dev node_modules/.package-lock.json
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache
	.ci/lint-js

# After a change to the code in a kernel's file.
kernels: $(VENV)/has-rmln
	$(BIN)/python .ci/ship_kernels.py

bench: $(VENV)/has-dev
	$(BIN)/python benchmarks/peers.py "$(FOLDER)"
	$(BIN)/python benchmarks/holes.py "$(FOLDER)"
	$(BIN)/python benchmarks/noise.py "$(FOLDER)"
	$(BIN)/python benchmarks/dust.py "$(FOLDER)"
	$(BIN)/python benchmarks/stains.py "$(FOLDER)"
	$(BIN)/python benchmarks/text.py "$(FOLDER)"
	$(BIN)/python benchmarks/bands.py "$(FOLDER)"
	$(BIN)/python benchmarks/voids.py
	$(BIN)/python benchmarks/expected.py
	$(BIN)/python benchmarks/tables.py
	$(BIN)/python benchmarks/recovery.py
	$(BIN)/python benchmarks/startup.py
	$(BIN)/python benchmarks/waits.py
	$(BIN)/python benchmarks/speed.py
	$(BIN)/python benchmarks/size.py

gallery: $(VENV)/has-dev $(VENV)/has-select
	$(BIN)/python benchmarks/gallery.py

node_modules/.package-lock.json: package.json
	npm install --no-package-lock --no-audit --no-fund --silent
	touch $@

$(BIN)/pip:
	$(PYTHON) -m venv $(VENV)

$(VENV)/has-rmln: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable .
	touch $@

$(VENV)/has-test $(VENV)/has-dev $(VENV)/has-select: $(VENV)/has-%: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable '.[$*]'
	touch $@
