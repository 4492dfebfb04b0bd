#!/bin/sh
# Compiles each translation in the folders named, since gettext on the phone reads only .mo files.
set -eu

find "$@" -name '*.po' | while read -r source; do
    msgfmt --output-file="${source%.po}.mo" "$source"
done
