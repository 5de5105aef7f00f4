name: CI

on:
  push:
    branches: [main]
  pull_request:
  workflow_call:

permissions:
  contents: read

jobs:
  test:
    runs-on: ubuntu-latest
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v4
        with: { persist-credentials: false }
      - uses: actions/setup-node@v4
        with: { node-version: 20 }
      # As root, because a test makes network namespaces.
      - run: sudo env "PATH=$PATH" bash .ci/run

  fuzz:
    runs-on: ubuntu-latest
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v4
        with: { persist-credentials: false }
      - uses: actions/setup-node@v4
        with: { node-version: 20 }
      # As root, because Ubuntu lets nobody else make a network namespace.
      - run: sudo env "PATH=$PATH" npm run check:api

  images:
    runs-on: ubuntu-latest
    timeout-minutes: 30
    env:
      POSTERN_HOST: postern.test
      POSTERN_SECRET: a-secret-for-this-job-and-nothing-else
      POSTERN_STORE_PASSWORD: for-this-job
    steps:
      - uses: actions/checkout@v4
        with: { persist-credentials: false }
      - run: docker compose -f docker/compose.yaml --profile sample build
      - run: docker compose -f docker/compose.yaml up --detach
      - run: curl -fsS --retry 10 --retry-all-errors http://localhost:7480/install.sh -o install.sh && sh install.sh
