name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  pypi:
    name: Lint and test on the PyPI wheels
    runs-on: ubuntu-24.04
    timeout-minutes: 25
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"  # the last for which Matplotlib 3.6 has wheels
      - run: .ci/run

  jazzy:
    name: All tests on ROS 2 Jazzy
    runs-on: ubuntu-24.04
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v4
      - run: docker build -f docker/Dockerfile --target test -t freefloat-test .
      # The test across two network namespaces creates them, which takes privileges.
      - run: docker run --rm --init --privileged --shm-size 1g freefloat-test
