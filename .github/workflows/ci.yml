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
          name: binary-${{ matrix.target }}
          path: native/*.node
          if-no-files-found: error
      # Every build writes the same types, so only one hands them on.
      - if: matrix.target == 'x86_64-unknown-linux-gnu'
        uses: actions/upload-artifact@v4
        with:
          name: types
          path: native/generated.d.ts
          if-no-files-found: error

  package:
    needs: [check, build]
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-node@v4
        with:
          node-version: 24
      - uses: actions/download-artifact@v4
        with:
          pattern: binary-*
          path: native
          merge-multiple: true
      - uses: actions/download-artifact@v4
        with:
          name: types
          path: native
      - run: npm ci --ignore-scripts && npm run build:ts
      - name: Name the repository, which npm compares with the one that publishes
        run: npm pkg set repository.type=git "repository.url=git+$GITHUB_SERVER_URL/$GITHUB_REPOSITORY.git"
      - run: node scripts/pack.js packages
      - name: Rehearse publishing
        # Without --force, even a dry run fails once this version is published.
        run: for package in packages/*.tgz; do npm publish "./$package" --access public --dry-run --force; done
      - uses: actions/upload-artifact@v4
        with:
          name: packages
          path: packages
          if-no-files-found: error

  # npm trusts this workflow's OIDC identity, so no token is stored. The job that can prove that identity runs no code
  # of the project or of its dependencies.
  publish:
    if: inputs.publish
    needs: package
    runs-on: ubuntu-latest
    permissions:
      id-token: write
    steps:
      # Trusted publishing needs npm 11.5.1 or later, which comes with Node 24.
      - uses: actions/setup-node@v4
        with:
          node-version: 24
      - uses: actions/download-artifact@v4
        with:
          name: packages
      # The platform packages go first, so that the main one never names a package that is not there.
      - run: |
          for package in edgetide-native-*.tgz edgetide-[0-9]*.tgz; do
            npm publish "./$package" --access public
          done
