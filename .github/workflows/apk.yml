# NOT RUN: this workflow has never run on GitHub.
name: Android package

on:
  workflow_dispatch:
  push:
    tags: ["v*"]
  pull_request:
    paths: ["android/**", ".github/workflows/apk.yml"]

permissions:
  contents: read

jobs:
  apk:
    runs-on: ubuntu-24.04
    timeout-minutes: 120
    steps:
      - uses: actions/checkout@v7
        with:
          persist-credentials: false

      - uses: actions/setup-python@v7
        with:
          python-version: "3.14"

      - uses: actions/setup-java@v6
        with:
          distribution: temurin
          java-version: "17"

      - name: Install the build tools
        run: |
          sudo apt-get update
          sudo apt-get install -y --no-install-recommends \
            autoconf automake autopoint build-essential cmake gettext libffi-dev libltdl-dev \
            libssl-dev libtool pkg-config unzip zip zlib1g-dev
          rustup default stable

      - name: Keep the SDK and NDK between runs
        uses: actions/cache@v6
        with:
          path: ~/.buildozer
          key: buildozer-${{ hashFiles('android/buildozer.spec') }}

      # Android installs an update only if it is signed with the same key, and uninstalling loses
      # the worker's identity. So an APK for workers needs a key that is kept.
      - name: Unpack the release key
        id: key
        if: github.event_name != 'pull_request'
        env:
          KEYSTORE: ${{ secrets.ANDROID_KEYSTORE_BASE64 }}
        run: |
          if [ -n "$KEYSTORE" ]; then
            base64 --decode <<< "$KEYSTORE" > "$RUNNER_TEMP/release.keystore"
            echo "mode=release" >> "$GITHUB_OUTPUT"
          fi

      - name: Build
        env:
          APK_MODE: ${{ steps.key.outputs.mode || 'debug' }}
          APP_ANDROID_ACCEPT_SDK_LICENSE: "True"
          P4A_RELEASE_KEYSTORE: ${{ runner.temp }}/release.keystore
          P4A_RELEASE_KEYALIAS: inception
          P4A_RELEASE_KEYSTORE_PASSWD: ${{ steps.key.outputs.mode && secrets.ANDROID_KEYSTORE_PASSWORD }}
          P4A_RELEASE_KEYALIAS_PASSWD: ${{ steps.key.outputs.mode && secrets.ANDROID_KEYSTORE_PASSWORD }}
        run: make apk

      - uses: actions/upload-artifact@v7
        with:
          name: inception-worker-apk
          path: dist/*.apk
          if-no-files-found: error
