# This workflow has never been run. The tests have run only on Linux, by .ci/run.
name: Tests

on: [push, pull_request]

permissions:
  contents: read

jobs:
  tests:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-latest, macos-latest, windows-latest]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 60
    steps:
      - name: Keep line ends, since fixtures are compared byte for byte
        run: git config --global core.autocrlf false
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - name: Install qemu, ngspice and the libraries that Qt loads
        if: runner.os == 'Linux'
        run: |
          sudo apt-get update
          sudo apt-get install -y qemu-user-static ngspice libegl1 libgl1 libxkbcommon0 libdbus-1-3 libfontconfig1 fonts-dejavu-core
      - run: python -m pip install --constraint constraints.txt --editable ".[dev,gui]"
      - run: python -m sixport.instrument.image
      - run: python -m pytest -n auto --dist loadfile
      - if: runner.os == 'Linux'
        run: make lint
