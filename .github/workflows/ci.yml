name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  ci:
    strategy:
      fail-fast: false
      matrix:
        include:
          - { python: "3.11", torch: "2.13.0" }
          - { python: "3.14", torch: "2.11.0" }
    runs-on: ubuntu-latest
    timeout-minutes: 30
    env:
      # PyPI's torch for Linux brings several GB of CUDA.
      PIP_EXTRA_INDEX_URL: https://download.pytorch.org/whl/cpu
    steps:
      - uses: actions/checkout@v6
      - uses: actions/setup-python@v6
        with:
          python-version: ${{ matrix.python }}
          cache: pip
      - run: python -m venv .venv && .venv/bin/pip install torch==${{ matrix.torch }}
      - run: .ci/run

  # The main job at a short length, with the commands of docs/installing.md.
  main-job:
    strategy:
      fail-fast: false
      matrix:
        include:
          - os: windows-latest
            activate: .venv\Scripts\Activate.ps1
          - os: macos-latest
            activate: source .venv/bin/activate
    runs-on: ${{ matrix.os }}
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v6
      - uses: actions/setup-python@v6
        with:
          python-version: "3.11"
          cache: pip
      - run: python -m venv .venv
      # PowerShell reports only a step's last command, so each command has a step of its own.
      - run: ${{ matrix.activate }}; python -m pip install -r requirements.txt -e .
      - run: ${{ matrix.activate }}; python train.py --stage guided --games 2000
      - run: ${{ matrix.activate }}; python train.py --stage selfplay --games 4000
      - run: ${{ matrix.activate }}; python evaluate.py --vs dqn --json > match.json
      - run: python -c "import json; assert json.load(open('match.json'))['ci95'][0] > 0.9"
