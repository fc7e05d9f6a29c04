# Builds every package on Linux, and runs each wheel on its own kind of machine with the libraries that pip chooses.
name: Packages

on:
  push:
    branches: [main]
  pull_request:
  workflow_dispatch:

permissions:
  contents: read

jobs:
  lint:
    runs-on: ubuntu-24.04
    steps:
      - uses: actions/checkout@v5
      - uses: docker://rhysd/actionlint:1.7.12

  build:
    runs-on: ubuntu-24.04
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-dotnet@v5
        with:
          global-json-file: global.json
      - run: make dist-python dist-others
      - uses: actions/upload-artifact@v4
        with:
          name: packages
          path: artifacts/dist
          if-no-files-found: error

  try:
    needs: build
    strategy:
      fail-fast: false
      matrix:
        python: ["3.10", "3.14"]
        machine:
          - {runner: ubuntu-24.04, folder: .}
          - {runner: ubuntu-24.04-arm, folder: linux-arm64}
          - {runner: macos-15, folder: osx-arm64}
          - {runner: macos-15-intel, folder: osx-x64}
          - {runner: windows-2025, folder: win-x64}
    runs-on: ${{ matrix.machine.runner }}
    timeout-minutes: 20
    defaults:
      run:
        shell: bash
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-python@v6
        with:
          python-version: ${{ matrix.python }}
      - uses: actions/download-artifact@v5
        with:
          name: packages
          path: packages
      - run: python -m pip install packages/${{ matrix.machine.folder }}/rmpss-*.whl
      - run: rmpss runs --help
      - run: python packaging/main_job.py
      - run: python -m pip install hypothesis pandas pytest pytest-timeout scipy
      - run: python -m pytest tests/python/test_versions.py tests/python/test_scipy_method.py tests/python/test_labels.py
