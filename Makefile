PYTHON ?= python3
PEERS_PYTHON ?= python3.12
BIN := .venv/bin
SOURCES := setup.py $(shell find neurocy -name '*.pyx' -o -name '*.px[di]' -o -name '*.h')
STUBS := $(subst /,.,$(basename $(shell find neurocy -name '*.pyi')))
WHEEL_PYTHONS ?= python3.11 python3.12 python3.13

.PHONY: build test lint check-extras wheel check-wheel sanitize demo examples gallery peers bench clean

build: .venv/built

.venv/installed: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --upgrade "pip>=25.1"
	$(BIN)/python -m pip install --quiet --group dev
	touch $@

# The install finds all compiled, and only makes the package importable.
.venv/built: export NEUROCY_PATHS = runnable
.venv/built: .venv/installed $(SOURCES)
	$(BIN)/python setup.py --quiet build_ext --inplace
	$(if $(filter $<,$?),$(BIN)/python -m pip install --quiet --no-build-isolation --editable .)
	touch $@

test: build
	$(BIN)/python -m pytest -n auto --dist worksteal

lint: build
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	PATH="$(CURDIR)/$(BIN):$$PATH" cython-lint $(filter %.pyx %.pxd %.pxi,$(SOURCES))
	$(BIN)/mypy
	$(BIN)/python -m mypy.stubtest --mypy-config-file pyproject.toml \
		--allowlist tools/stubtest.txt $(STUBS)

check-extras: build
	$(BIN)/python tools/check_extras.py

# The wheel is built from the sdist, which shows that the sdist is complete.
wheel: .venv/installed
	$(BIN)/python -m pip install --quiet --group wheel
	rm -rf build/wheel dist
	NEUROCY_PATHS=all $(BIN)/python -m build --outdir build/wheel
	PATH="$(CURDIR)/$(BIN):$$PATH" auditwheel repair --wheel-dir dist build/wheel/*.whl
	cp build/wheel/*.tar.gz dist

check-wheel:
	$(BIN)/python tools/check_wheel.py dist/*.whl $(WHEEL_PYTHONS)

sanitize: .venv/installed
	tools/sanitize.sh

demo: build
	$(BIN)/python examples/hh_pulse.py

examples: build
	for example in examples/[a-z]*.py; do $(BIN)/python $$example || exit 1; done

gallery: build
	$(BIN)/python tools/gallery.py

peers:
	$(PEERS_PYTHON) -m venv .venv-peers
	.venv-peers/bin/python -m pip install brian2 brainpy nest-simulator neuron arbor numba

bench: build
	$(BIN)/python -m benchmarks $(if $(wildcard .venv-peers),--peers .venv-peers/bin/python) \
		$(if $(SWC),--swc $(SWC))

clean:
	rm -rf build dist figures neurocy.egg-info .venv/built .venv-lowest
	rm -rf neurocy/_core/builds
	find neurocy -name '*.so' -delete
