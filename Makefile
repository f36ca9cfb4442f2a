PYTHON ?= python3
ROS ?= jazzy
BIN := .venv/bin
OUT ?= out/demo
INSTALL := $(BIN)/uv pip install --quiet --python $(BIN)/python --system-certs --compile-bytecode \
	--constraints constraints.txt --build-constraints constraints.txt
ROS_PINS := requirements/ros-$(ROS).txt

export ROS_AUTOMATIC_DISCOVERY_RANGE := LOCALHOST

.PHONY: setup demo test test-aarch64 lint

setup: .venv/.interfaces-$(ROS) .venv/.kernels

demo: setup
	$(BIN)/uav-cache demo valley --time-limit 3 --out $(OUT)

# One worker more than two cores, since the tests of ROS nodes often wait.
test: setup
	$(BIN)/python -m pytest -n 3 --dist worksteal

test-aarch64: .venv/.kernels
	.ci/arm64-python .venv/arm64
	$(BIN)/python -m pytest -m aarch64 -s test/provision

lint: .venv/.package
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

$(BIN)/uv:
	@$(PYTHON) -c 'import sys; sys.exit("uav-cache needs Python 3.10 or later: make PYTHON=python3.12" if sys.version_info < (3, 10) else 0)'
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --constraint constraints.txt uv

.venv/.package: pyproject.toml setup.py constraints.txt requirements/raptorq.txt | $(BIN)/uv
	@echo "Installing uav-cache and its libraries into .venv"
	@# An earlier release's raptorq has the same files as raptorq-wheel.
	@$(BIN)/uv pip uninstall --quiet --python $(BIN)/python raptorq
	$(INSTALL) --require-hashes --reinstall --requirements requirements/raptorq.txt
	$(INSTALL) --editable '.[test,lint]'
	@touch $@

# The wheels have the ROS release in their names, so a copy of the package is built with the chosen one.
.venv/.interfaces-$(ROS): $(shell find src/uav_cache_msgs -type f) $(ROS_PINS) | .venv/.package
	@echo "Installing ROS 2 and building the interface package (a few minutes, once)"
	@rm -rf .venv/interfaces .venv/.interfaces-* && cp -r src/uav_cache_msgs .venv/interfaces
	@[ $(ROS) = jazzy ] || \
		sed -i '/Jazzy only/d; s/# After Jazzy: //; s/ros-jazzy-/ros-$(ROS)-/g' .venv/interfaces/pyproject.toml
	$(INSTALL) --constraints $(ROS_PINS) --build-constraints $(ROS_PINS) \
		--reinstall-package uav-cache-msgs .venv/interfaces
	@touch $@

.venv/.kernels: $(shell find src/uav_cache_planner/planning -name '*.py') .venv/.package
	@echo "Compiling the planner's kernels"
	$(BIN)/python -m compileall -q src/uav_cache_planner
	$(BIN)/python -c 'from uav_cache_planner.planning.joint.warm import compile_kernels; compile_kernels()'
	@touch $@
