# A push with changesets opens a pull request that sets the versions. Merging that publishes them.
name: Release

on:
  push:
    branches: [main]

concurrency: release

permissions:
  contents: read

jobs:
  addon:
    strategy:
      matrix:
        include:
          # The cross toolchain links against an old glibc, so that old systems can load the addon. Its
          # own GCC is too old for mimalloc, so clang compiles the C.
          - {
              target: x86_64-unknown-linux-gnu,
              os: ubuntu-24.04,
              flags: --use-napi-cross,
              cc: clang,
            }
          - {
              target: aarch64-unknown-linux-gnu,
              os: ubuntu-24.04-arm,
              flags: --use-napi-cross,
              cc: clang,
            }
          - { target: x86_64-unknown-linux-musl, os: ubuntu-24.04, flags: --cross-compile }
          - { target: aarch64-unknown-linux-musl, os: ubuntu-24.04-arm, flags: --cross-compile }
          - { target: x86_64-apple-darwin, os: macos-15-intel }
          - { target: aarch64-apple-darwin, os: macos-15 }
          - { target: x86_64-pc-windows-msvc, os: windows-2025 }
    runs-on: ${{ matrix.os }}
    defaults:
      run:
        shell: bash
        working-directory: packages/tokenizer-native
    env:
      LOAD: import('./native/binding.js').then((addon) => console.log(addon.unicodeVersion()))
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-node@v4
        with: { node-version: 20, cache: npm }
      - if: endsWith(matrix.target, 'musl')
        uses: mlugg/setup-zig@v2
        with: { version: 0.14.1 }
      - run: rustup toolchain install 1.95 --profile minimal --target ${{ matrix.target }} && rustup default 1.95
      - run: npm ci --ignore-scripts
        working-directory: .
      - run: >-
          ${{ matrix.cc && format('TARGET_CC={0}', matrix.cc) || '' }}
          npx napi build --release --platform --esm --manifest-path binding/Cargo.toml
          --output-dir native --js binding.js --dts binding.d.ts
          --target ${{ matrix.target }} ${{ matrix.flags }} -- --locked
      - if: ${{ !endsWith(matrix.target, 'musl') }}
        run: node --eval "$LOAD"
      - if: endsWith(matrix.target, 'musl')
        run: docker run --rm --volume "$PWD:/addon" --workdir /addon node:20-alpine node --eval "$LOAD"
      - uses: actions/upload-artifact@v4
        with:
          name: ${{ matrix.target }}
          path: packages/tokenizer-native/native/*.node
          if-no-files-found: error

  release:
    needs: addon
    runs-on: ubuntu-24.04
    permissions:
      contents: write
      pull-requests: write
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-node@v4
        with: { node-version: 20, cache: npm }
      - run: rustup toolchain install 1.95 --profile minimal && rustup default 1.95
      - run: npm run build
      - uses: actions/download-artifact@v4
        with:
          path: packages/tokenizer-native/native
          merge-multiple: true
      - uses: changesets/action@v1
        with:
          version: npm run release:version
          publish: npm run release:publish
        env:
          GITHUB_TOKEN: ${{ secrets.GITHUB_TOKEN }}
          NPM_TOKEN: ${{ secrets.NPM_TOKEN }}
