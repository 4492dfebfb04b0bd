#!/bin/sh
# Builds the APK into dist/. APK_MODE is debug (the default) or release.
set -eu
cd "$(dirname "$0")"

for tool in git javac rustup autoconf cmake zip; do
    if ! command -v "$tool" > /dev/null; then
        echo "Building the APK needs $tool. docs/android.md lists what to install." >&2
        exit 1
    fi
done

# Buildozer installs python-for-android's own dependencies wherever it runs, so it gets a home.
tools="$PWD/.buildozer/tools"
python3 -m venv "$tools"
"$tools/bin/pip" install --quiet buildozer==1.6.0 setuptools
VIRTUAL_ENV="$tools" PATH="$tools/bin:$PATH" exec buildozer android "${APK_MODE:-debug}"
