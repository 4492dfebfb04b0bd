# NOT RUN: this workflow has never run on GitHub.
name: Tests

on:
  push:
    branches: [main]
  pull_request:
  workflow_dispatch:

permissions:
  contents: read

concurrency:
  group: ${{ github.workflow }}-${{ github.ref }}
  cancel-in-progress: true

jobs:
  test:
    runs-on: ubuntu-24.04
    timeout-minutes: 45
    # .ci/run installs Debian's packages. Ubuntu's Chromium is a snap, not such a package.
    container:
      image: python:3.11-bookworm
      # The fault tests mount a small disk of their own, which Docker forbids by default.
      # They also kill processes, and --init reaps the orphans.
      options: --init --shm-size 1g --cap-add SYS_ADMIN --security-opt apparmor=unconfined
    steps:
      - uses: actions/checkout@v7
        with:
          persist-credentials: false

      # The checkout belongs to the runner's user, and the container runs as root.
      - run: git config --global --add safe.directory "$GITHUB_WORKSPACE"

      - run: .ci/run
