name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  test:
    name: ${{ matrix.name }}
    runs-on: ${{ matrix.os }}
    timeout-minutes: 60
    strategy:
      fail-fast: false
      matrix:
        include:
          - { name: Linux (lavapipe), os: ubuntu-24.04, api: vulkan }
          - { name: macOS (Metal), os: macos-15, api: metal }
    env:
      # A test must not pass on another API than the one that the job is for.
      WGPU_BACKEND: ${{ matrix.api }}
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - name: Install Rust
        run: |
          rustup toolchain install 1.95 --profile minimal --component clippy,rustfmt
          rustup default 1.95
      - name: Check and test
        run: .ci/run
      - name: Test the device
        # It names the stage and the kernels at fault, so it is wanted most when the tests have failed.
        if: ${{ !cancelled() }}
        run: target/debug/plica devices --test
