# PyQGIS belongs to the system's Python, which may not be the first python3 on PATH.
SYSTEM_PYTHON ?= /usr/bin/python3
# The validation data. Checks that need it are skipped, and say so, when it is not there.
CLAREIRA_DATA ?= $(abspath ../shared/data)

RUNTIME_PACKAGES = qgis qgis-providers python3-qgis python3-gdal python3-numpy python3-scipy python3-numba
TEST_PROGRAMS = git ca-certificates xvfb xauth xdotool poppler-utils cgi-mapserver openssl
TEST_PACKAGES = $(TEST_PROGRAMS) python3-venv python3-pytest python3-sklearn python3-skimage python3-distributed
CHECKERS = ruff==0.14.0 mypy==1.18.2 bandit==1.8.6 pytest-xdist==3.8.0
STAC_PEERS = rustac==0.9.18 pystac-client==0.9.1
OLDEST_PACKAGES = numpy==1.20.1 scipy==1.5.4 numba==0.53.0 scikit-learn==1.1.3 scikit-image==0.19.3 pytest
NEWEST_PACKAGES = qgis=3.44 numba scipy scikit-learn scikit-image pytest pytest-xdist distributed pip
PYTHON = .venv/bin/python
# A file's tests stay on one core, since they share its fixtures.
ON_TWO_CORES = -n 2 --dist loadfile
PYTEST = $(PYTHON) -m pytest $(ON_TWO_CORES)
SOURCE = __init__.py core algorithms provider
QUICK_TESTS = tests/test_*.py tests/core tests/geodata tests/reports tests/provider/test_toolbox.py tests/jobs/test_released_formats.py \
	tests/tools/test_deforestation_tools.py tests/tools/test_monitor_alerts.py tests/tools/test_watch.py
OLD_PYTHON ?= $(shell bash .ci/python-3.9)
SCRIPT = PYTHONPATH=tests $(SYSTEM_PYTHON)

export CLAREIRA_DATA
export QT_QPA_PLATFORM ?= offscreen

.PHONY: demo quick test oldest newest lint validate tune nrt compare bench docs screenshots wheel zip runtime tools clean

demo: runtime
	@$(SCRIPT) tests/scripts/demo.py

quick: lint
	CLAREIRA_DATA=none $(PYTEST) $(QUICK_TESTS)

test: lint
	$(PYTEST) tests

# The core on what QGIS 3 has on macOS.
oldest:
	$(or $(OLD_PYTHON),$(error Give a Python 3.9 as OLD_PYTHON)) -m venv .build/oldest
	.build/oldest/bin/python -m pip install -q --only-binary :all: $(OLDEST_PACKAGES)
	.build/oldest/bin/python -m pytest tests/core

# All tests on conda-forge's QGIS, GDAL and numpy, where whatever is deprecated fails.
# Name files to run only those: make newest ONLY=tests/provider
# Entering the environment lets PROJ download grids, which no test may do.
newest: .build/conda/bin/qgis
	@bash .ci/install $(TEST_PROGRAMS)
	.build/conda/bin/python -m pip install -q $(STAC_PEERS)
	micromamba run -p $(abspath .build/conda) env PROJ_NETWORK=OFF \
		python -m pytest $(ON_TWO_CORES) -W error::DeprecationWarning $(or $(ONLY),tests)

.build/conda/bin/qgis:
	micromamba create -q -y -p $(abspath .build/conda) --override-channels -c conda-forge $(NEWEST_PACKAGES)

lint: tools
	.venv/bin/ruff check .
	.venv/bin/ruff format --check .
	.venv/bin/bandit -q -r $(SOURCE)
	@mkdir -p .build/typing/clareira && for part in $(SOURCE); do ln -sfn ../../../$$part .build/typing/clareira/; done
	MYPYPATH=.build/typing $(PYTHON) -m mypy -p clareira
	@python="$(OLD_PYTHON)"; if [ -z "$$python" ]; then echo "Skipped: compiling for Python 3.9, which is not here. Give it as OLD_PYTHON."; \
	else echo "Compiling for Python 3.9"; "$$python" -X pycache_prefix=.build/compiled-3.9 -m compileall -q $(SOURCE); fi

validate: tools
	@$(SCRIPT) tests/scripts/validate.py $(ONLY)

# Chooses each method's settings anew, and scores them with one place left out at a time: make tune ONLY=burns
tune: tools
	@set -e; for name in $(or $(ONLY),deforestation alerts burns change); do $(SCRIPT) tests/validation/tuning_$$name.py; done

# The package nrt needs a newer numpy than QGIS may have, so it gets a Python of its own.
nrt:
	$(SYSTEM_PYTHON) -m venv .build/nrt
	.build/nrt/bin/python -m pip install -q nrt==0.3.0

compare: tools nrt
	@$(SCRIPT) tests/scripts/compare_with_nrt.py .build/nrt/bin/python

# Name checks to run only those: make bench ONLY="unmixing landsat_scene"
bench: tools nrt
	@bash .ci/install grass-core
	@! apt-cache show otb-bin >/dev/null 2>&1 || bash .ci/install otb-bin libotb-apps
	@$(SCRIPT) tests/scripts/bench.py $(ONLY)

docs: runtime
	@$(SCRIPT) tests/scripts/docs.py

screenshots: tools
	@PYTHONPATH=tests $(PYTHON) tests/scripts/screenshots.py

wheel: tools
	$(PYTHON) -m pip wheel -q --no-deps --wheel-dir dist .

zip:
	@$(SCRIPT) tests/scripts/plugin_zip.py

runtime:
	@bash .ci/install $(RUNTIME_PACKAGES)

tools: runtime
	@bash .ci/install $(TEST_PACKAGES)
	@$(MAKE) --no-print-directory -s .venv/ready

# None of these depends on numpy, so pip leaves the system's alone.
.venv/ready: Makefile
	$(SYSTEM_PYTHON) -m venv --system-site-packages .venv
	$(PYTHON) -m pip install -q $(CHECKERS) $(STAC_PEERS)
	touch $@

clean:
	rm -rf .build .venv dist
