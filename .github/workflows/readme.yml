# The README's two commands, as a new user types them, on each system.
name: README

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  readme:
    strategy:
      fail-fast: false
      matrix:
        system: [windows-latest, macos-latest, ubuntu-latest]
        python: ["3.11", "3.x"]
    runs-on: ${{ matrix.system }}
    timeout-minutes: 45
    defaults:
      run:
        shell: bash
    env:
      BIN: ${{ startsWith(matrix.system, 'windows') && '.venv/Scripts' || '.venv/bin' }}
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: ${{ matrix.python }}
      - name: Install, and run the NEL point
        run: python -m venv .venv && $BIN/pip install . && $BIN/wetgas-unc run scenarios/nel_point_108.toml
      - name: It was compiled, and verifies in a folder with a non-ASCII name
        run: |
          $BIN/wetgas-unc run scenarios/nel_point_108.toml --out Bjørn/nel.nc --json > results/summary.json
          grep "compiled for" results/summary.json
          $BIN/wetgas-unc verify Bjørn/nel.nc
      - name: Run the tests
        run: python -m venv .venv && $BIN/pip install -e ".[test]" && $BIN/python -m pytest -n 2
