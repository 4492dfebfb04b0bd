# The worker's app for Android. `make apk` builds it; docs/android.md has the rest.

[app]
title = INCEPTION
package.name = worker
package.domain = org.inception_mcs
version.filename = ../pyproject.toml
version.regex = \nversion = "(.*)"

source.dir = app
source.include_exts = py,kv,png,jpg,atlas,ttf,otf,mo,po,json,sql,txt

# What only a desktop uses.
source.exclude_dirs = inception_client/cli,inception_client/emulator,inception_client/sensors/replay
source.exclude_patterns =
    inception_client/__main__.py,
    inception_client/measure/recorded.py,
    inception_client/sensors/simulated.py,
    inception_shared/terminal.py

# Dependencies are listed too, so that each is pinned. python-for-android matches a pin only to a
# name in lower case with underscores. Up to cryptography, versions are those of its recipes.
# chardet (which Kivy's recipe brings) and charset_normalizer are releases with no compiled parts:
# from newer ones pip picks a wheel for the wrong processor.
requirements =
    python3==3.14.2,
    hostpython3==3.14.2,
    kivy==2.3.1,
    pyjnius==1.7.0,
    cffi==2.0.0,
    cryptography==46.0.3,
    attrs==26.1.0,
    cattrs==26.2.1,
    certifi==2026.10.19.post1,
    chardet==5.2.0,
    charset_normalizer==2.1.1,
    filetype==1.2.0,
    geographiclib==2.1,
    idna==3.22,
    pyjwt==2.15.1,
    requests==2.34.2,
    six==1.17.0,
    typing_extensions==4.16.0,
    urllib3==2.8.1

# The 2026.5.9 release builds a cryptography that fails on import. This commit has the fix.
p4a.branch = develop
p4a.commit = a608f593

icon.filename = icon.png
icon.adaptive_foreground.filename = icon_foreground.png
icon.adaptive_background.filename = icon_background.png
presplash.filename = presplash.png
android.presplash_color = #FFFFFF
orientation = portrait
fullscreen = 0

# The network's state tells which Wi-Fi the server is on.
# Android 12 and later grant precise location only to an app that asks for both.
android.permissions =
    android.permission.INTERNET,
    android.permission.ACCESS_NETWORK_STATE,
    android.permission.ACCESS_FINE_LOCATION,
    android.permission.ACCESS_COARSE_LOCATION

# Her signing key stays on the phone.
android.allow_backup = False

# An invite reaches the running app, and never starts a second one on the same database.
android.manifest.intent_filters = intent_filters.xml
android.manifest.launch_mode = singleTask

# An app that targets 36 no longer gets the back button as a key, which is how Kivy hears it.
android.api = 35
android.minapi = 24
android.ndk = 28c
android.ndk_api = 24
android.release_artifact = apk

# For 32-bit ARM, this python-for-android cannot build cryptography.
android.archs = arm64-v8a

# Buildozer asks. The workflow overrides this, which works only for a setting that is written here.
android.accept_sdk_license = False

[buildozer]
log_level = 2
bin_dir = ../dist
