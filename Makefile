# make demo    fly the paper's scene, and save a picture
# make test    run ruff, mypy, the layer check and every test
# make setup   only install, into .venv
#
# PYTHON picks the interpreter, ROS_EXTRA=ros-jazzy the other ROS wheels, and ARGS goes to the demo or pytest.

SUPPORTED := import sys; sys.exit(not (3, 10) <= sys.version_info[:2] <= (3, 13))
HAS_ROS := import sys, rclpy; sys.exit("ros_wheels_bootstrapper" in sys.modules)
# The first of the interpreters $(2) that runs the check $(1) without fault.
first = $(shell for name in $(2); do $$name -c '$(1)' 2>/dev/null && echo $$name && break; done)

# A sourced ROS 2 loads only in the Python that it was built for, which may not be the first on the PATH.
SOURCED := $(if $(AMENT_PREFIX_PATH),$(call first,$(HAS_ROS),$(or $(PYTHON),python3 /usr/bin/python3)))
PYTHON := $(or $(PYTHON),$(SOURCED),$(call first,$(SUPPORTED),python3 python3.13 python3.12 python3.11 python3.10))
VENV := .venv
ROS_EXTRA ?= ros
OPTIONAL := scip,gurobi,mosek,mavlink,ompl,rotorpy,dask,benchmarks

# The ROS wheels set this in the processes that they start, and it would stop another venv's from loading.
unexport _ROS_WHEELS_BOOTSTRAP_COMPLETE

BIN := $(VENV)/bin
INSTALL := PYTHONWARNINGS=ignore $(BIN)/python -m pip install --quiet --disable-pip-version-check --constraint constraints.txt
MADE := $(VENV)/.made-$(if $(SOURCED),sourced,$(ROS_EXTRA))
OVERLAY := AMENT_PREFIX_PATH="$(CURDIR)/$(MADE)/prefix:$$AMENT_PREFIX_PATH" PYTHONPATH="$(CURDIR):$$PYTHONPATH"

.PHONY: demo test setup lint solver constraints

demo: solver
	$(BIN)/risk-mpc demo $(ARGS)

setup: $(MADE)/tools solver

lint: $(MADE)/tools
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# Plugins are named one by one, because those of a sourced ROS 2 do not load in a newer pytest.
test: setup lint $(if $(SOURCED),$(MADE)/prefix)
	$(if $(SOURCED),$(OVERLAY)) PYTEST_DISABLE_PLUGIN_AUTOLOAD=1 .ci/isolated $(BIN)/python -m pytest -p pytest_timeout $(ARGS)

solver: $(MADE)/package
	@echo "Preparing the solver. The first time, it compiles for about a minute."
	@$(BIN)/python -m compileall -q risk_mpc_planner
	@$(BIN)/python -c 'import risk_mpc_planner; risk_mpc_planner.prepare(); risk_mpc_planner.Pilot.prepare_scans()'

# A venv that was made for another kind of ROS is emptied first: the two must not mix.
$(MADE)/venv:
	@$(or $(PYTHON),false) -c '$(SUPPORTED)' || { echo "Python 3.10 to 3.13 is needed: set PYTHON to one."; exit 1; }
	$(PYTHON) -m venv $(if $(SOURCED),--system-site-packages) $(if $(wildcard $(VENV)/.made-*),--clear) $(VENV)
	@mkdir -p $(MADE) && touch $@ $(VENV)/COLCON_IGNORE

$(MADE)/package: $(MADE)/venv setup.py constraints.txt
	@echo "Installing the planner. The first time, this takes a few minutes."
	@$(INSTALL) --editable .
ifeq ($(SOURCED),)
	@$(INSTALL) --editable '.[$(ROS_EXTRA)]' && $(BIN)/python -c 'import rclpy' 2>/dev/null || \
		echo "rclpy cannot be had on this machine: the demo flies in one process, and the node tests skip."
else
	@echo "Using the sourced ROS 2."
endif
	@touch $@

$(MADE)/tools: $(MADE)/package
	@echo "Installing the test tools and the extras."
	@$(INSTALL) --editable '.[test,dev]'
	@$(INSTALL) --editable '.[$(OPTIONAL)]' || echo "The extras $(OPTIONAL) did not install: their tests skip."
	@touch $@

# The checkout as an ament prefix, so that the launch tests find it without a colcon build.
# `ros2 launch` does not look inside a linked folder, so each file is linked.
$(MADE)/prefix: $(MADE)/package launch config
	@rm -rf $@ && mkdir -p $@/lib/risk_mpc_planner $@/share/risk_mpc_planner $@/share/ament_index/resource_index
	@ln -s "$(CURDIR)/$(BIN)" $@/bin
	@ln -s "$(CURDIR)"/scripts/* $@/lib/risk_mpc_planner
	@cp -rs "$(CURDIR)/package.xml" "$(CURDIR)/launch" "$(CURDIR)/config" $@/share/risk_mpc_planner
	@ln -s "$(CURDIR)/resource" $@/share/ament_index/resource_index/packages

# Pins every version again, for all supported Pythons. It needs uv.
constraints:
	uv pip compile setup.py --universal --python-version 3.10 --no-header --no-annotate --quiet \
		--extra test --extra dev $$(echo ,$(OPTIONAL) | sed 's/,/ --extra /g') --output-file constraints.txt
