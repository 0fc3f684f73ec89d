# Builds the command and the wheel for Linux, Windows and macOS, and attaches them to a draft release.
name: release

on:
  push:
    tags: ["v*"]
  workflow_dispatch:

permissions:
  contents: read

jobs:
  build:
    strategy:
      fail-fast: false
      matrix:
        include:
          - { runner: ubuntu-22.04, system: linux-x86_64 }
          - { runner: windows-2022, system: windows-x86_64 }
          - { runner: macos-26, system: macos-arm64 }
    runs-on: ${{ matrix.runner }}
    defaults:
      run:
        shell: bash
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.12"
      - name: Build the command
        run: |
          rustup toolchain install 1.95 --profile minimal
          cargo +1.95 install --locked --path . --root package
          package/bin/skewline near samples/axon.swc samples/dendrite.swc --within 2 --count
          mkdir dist
          tar -czf "dist/skewline-${{ matrix.system }}.tar.gz" LICENSE-MIT LICENSE-APACHE README.md samples -C package bin
      - name: Build the wheel
        uses: PyO3/maturin-action@v1
        with:
          working-directory: python
          rust-toolchain: "1.95"
          manylinux: 2_28
          args: --release --out ../dist
      - name: Run the tutorial with both
        if: runner.os != 'Windows'
        run: |
          python -m pip install dist/*.whl geopandas hypothesis matplotlib pytest
          SKEWLINE="$PWD/package/bin/skewline" python -m pytest python/tests/test_manual.py
      - uses: actions/upload-artifact@v4
        with:
          name: ${{ matrix.system }}
          path: dist

  release:
    if: github.ref_type == 'tag'
    needs: build
    runs-on: ubuntu-22.04
    permissions:
      contents: write
    steps:
      - uses: actions/download-artifact@v4
        with:
          path: dist
          merge-multiple: true
      - run: gh release create "$GITHUB_REF_NAME" dist/* --draft --repo "$GITHUB_REPOSITORY" --generate-notes
        env:
          GH_TOKEN: ${{ github.token }}
