# Never run on a host: `make lint` checks this file against GitHub's schema, and that is all.
# The targets are those of .ci/run, which is run on Debian 12.
name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  package:
    name: ${{ matrix.targets }} on Python ${{ matrix.python }}
    runs-on: ubuntu-24.04
    timeout-minutes: 30
    strategy:
      fail-fast: false
      matrix:
        include:
          # The lowest versions of the dependencies have no wheels for later Pythons.
          - {python: "3.11", targets: lint test demo test-dist}
          - {python: "3.11", targets: fuzz}
          - {python: "3.14", targets: test test-wheel}
    steps:
      - uses: actions/checkout@v6
      - uses: actions/setup-python@v6
        with:
          python-version: ${{ matrix.python }}
      - run: make ${{ matrix.targets }}

  platform:
    name: ${{ matrix.target }}
    runs-on: ubuntu-24.04
    timeout-minutes: 60
    strategy:
      fail-fast: false
      matrix:
        target: [test-container, test-nextflow, test-galaxy]
    # These targets need root on Debian 12, and start containers of their own.
    container:
      image: python:3.11-bookworm
      options: --privileged
      volumes: [/cache]  # podman's overlay store cannot lie on the container's own overlay
    env:
      GAM_TOOLS_CACHE: /cache
    steps:
      - uses: actions/checkout@v6
      - run: make ${{ matrix.target }}
