name: test

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  make-test:
    runs-on: ubuntu-24.04
    timeout-minutes: 40
    strategy:
      fail-fast: false
      matrix:
        include:
          - {python: "3.10", ros: ros}
          - {python: "3.11", ros: ros}
          - {python: "3.12", ros: ros-jazzy}
          - {python: "3.13", ros: ros}
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: ${{ matrix.python }}
          cache: pip
          cache-dependency-path: constraints.txt
      - run: make test ROS_EXTRA=${{ matrix.ros }}

  launch:
    runs-on: ubuntu-24.04
    timeout-minutes: 40
    strategy:
      fail-fast: false
      matrix:
        distro: [jazzy, kilted]
    container: ros:${{ matrix.distro }}
    defaults:
      run:
        shell: bash
    steps:
      - uses: actions/checkout@v4
        with:
          path: src/risk_mpc_planner
      - name: Install
        run: |
          apt-get update && apt-get install -y python3-venv make g++
          rosdep update --rosdistro "$ROS_DISTRO"
          rosdep install --from-paths src --ignore-src --skip-keys rviz2 -y
          source "/opt/ros/$ROS_DISTRO/setup.bash"
          make -C src/risk_mpc_planner setup
      - name: Build, then run the node and launch tests on what was built
        run: |
          source "/opt/ros/$ROS_DISTRO/setup.bash"
          source src/risk_mpc_planner/.venv/bin/activate
          python -m colcon build
          source install/setup.bash
          cd src/risk_mpc_planner
          PYTEST_DISABLE_PLUGIN_AUTOLOAD=1 ROS_AUTOMATIC_DISCOVERY_RANGE=LOCALHOST \
            python -m pytest -p pytest_timeout -m live
