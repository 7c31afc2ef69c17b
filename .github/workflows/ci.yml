name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  test:
    runs-on: ubuntu-latest
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-node@v4
        with:
          node-version: 20
          cache: npm
      - uses: actions/setup-python@v5
        with:
          python-version: '3.11'
      - uses: actions/setup-java@v4
        with:
          distribution: temurin
          java-version: 17
      - run: rustup toolchain install 1.95 --profile minimal --component clippy,rustfmt && rustup default 1.95
      - run: sudo apt-get update && sudo apt-get install zsh fish
      # The tests of a full disk mount one.
      - run: sudo sysctl kernel.apparmor_restrict_unprivileged_userns=0
      # Entries are named after their content, so an old cache is safe to start from. A new one is
      # saved only when something slow to make has changed.
      - uses: actions/cache@v4
        with:
          path: |
            ~/.cache/lakegrep-build
            ~/.cargo/registry/index
            ~/.cargo/registry/cache
          key: build-${{ runner.os }}-${{ hashFiles('.github/workflows/ci.yml', 'package-lock.json', 'packages/tokenizer-native/Cargo.*', 'packages/tokenizer-native/crates/**', 'packages/tokenizer-native/binding/**', 'tools/peers/*.txt', 'tools/peers/java/**') }}
          restore-keys: build-${{ runner.os }}-
      # The public corpus is not in this repository, so its tests say that they were skipped.
      - run: npm test
