name: Test

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  test:
    # This image has Chromium on PATH. GitHub sets CI=true, so the browser tests fail without it.
    runs-on: ubuntu-24.04
    timeout-minutes: 45
    strategy:
      fail-fast: false
      matrix:
        include:
          - { python: "3.11", versions: newest }
          - { python: "3.13", versions: newest }
          - { python: "3.11", versions: lowest }
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: ${{ matrix.python }}
          cache: pip
      - if: matrix.versions == 'newest'
        run: make test
      - if: matrix.versions == 'newest' && matrix.python == '3.11'
        run: make lint
      - if: matrix.versions == 'lowest'
        run: make test-lowest
