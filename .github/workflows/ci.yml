name: CI

on:
  push:
    branches: [main]
  pull_request:
  workflow_dispatch:
    inputs:
      publish:
        description: Publish the packages to npm
        type: boolean
        default: false

permissions:
  contents: read

jobs:
  check:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-node@v4
        with:
          node-version: 20
      - uses: actions/setup-java@v4
        with:
          distribution: temurin
          java-version: 17
      - run: bash .ci/run

  build:
    name: ${{ matrix.target }}
    runs-on: ${{ matrix.host }}
    strategy:
      fail-fast: false
      matrix:
        include:
          - { host: ubuntu-latest, target: x86_64-unknown-linux-gnu }
          - { host: ubuntu-24.04-arm, target: aarch64-unknown-linux-gnu }
          - { host: ubuntu-latest, target: x86_64-unknown-linux-musl, musl: true }
          - { host: ubuntu-24.04-arm, target: aarch64-unknown-linux-musl, musl: true }
          - { host: macos-15-intel, target: x86_64-apple-darwin }
          - { host: macos-latest, target: aarch64-apple-darwin }
          - { host: windows-latest, target: x86_64-pc-windows-msvc }
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-node@v4
        with:
          node-version: 20
      - run: npm ci --ignore-scripts
      - run: node scripts/build-target.js ${{ matrix.target }}
      - run: npm run build:ts
      - name: Test
        if: ${{ !matrix.musl }}
        run: npm run test:rust && npm run test:node
      - name: Test on Alpine
        if: matrix.musl
        run: docker run --rm -v "$PWD:/edgetide" -w /edgetide node:20-alpine sh -c 'npm ci --ignore-scripts && npm run test:node'
      - uses: actions/upload-artifact@v4
        with:
          name: ${{ matrix.target }}
          path: native
          if-no-files-found: error

  package:
    needs: [check, build]
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-node@v4
        with:
          node-version: 20
      - uses: actions/download-artifact@v4
        with:
          path: native
          merge-multiple: true
      - run: npm ci --ignore-scripts && npm run build:ts && node scripts/pack.js packages
      - name: Publish, or only rehearse it
        env:
          NPM_TOKEN: ${{ secrets.NPM_TOKEN }}
          REHEARSE: ${{ !inputs.publish }}
        # The platform packages go first, so that the main one never names a package that is not there.
        run: |
          npm config set "$(npm config get registry | sed 's/^https://'):_authToken" "$NPM_TOKEN"
          for package in packages/edgetide-[a-z]*.tgz packages/edgetide-[0-9]*.tgz; do
            npm publish "./$package" --access public --dry-run="$REHEARSE"
          done
