# NOT YET RUN: nobody has seen this workflow pass, and the tests have never run on Windows or macOS.
name: tests

on: [push, pull_request]

permissions:
  contents: read

jobs:
  without-a-screen:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-latest, windows-latest, macos-latest]
        python: ["3.11", "3.12"]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 40
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: ${{ matrix.python }}
      # The same installation as a user's. Tests on real EEG skip, because the recordings are not in the repository.
      - run: python scripts/test.py -m "not live" -n auto --ignore tests/app/console

  wheels:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.12"
      - run: pip install uv
      - run: python scripts/check_wheels.py
