"""Starts the packaged app as the phone does, from `main.pyc` in the current folder.

Run with `python -I -S`, so that nothing can be imported but the standard library, the package's
own files and the folder named by the first argument. Prints what it saw as JSON.
"""

import importlib
import json
import pkgutil
import runpy
import sys
from pathlib import Path

libraries, data_folder, link = sys.argv[1:]
del sys.argv[1:]
sys.path[:0] = [str(Path.cwd()), libraries]

from jnius import autoclass  # noqa: E402
from kivy.app import App  # noqa: E402
from kivy.clock import Clock  # noqa: E402

world = autoclass("harness.World").create(35, data_folder)
world.launchIntent = autoclass("android.content.Intent")("android.intent.action.VIEW").setData(
    autoclass("android.net.Uri").parse(link)
)
locales = autoclass("java.util.Locale")
locales.setDefault(locales.forLanguageTag("de-AT"))
seen = {}


def look(_):
    app = App.get_running_app()
    windows = app.root_window.children
    seen["texts"] = [getattr(widget, "text", "") for top in windows for widget in top.walk()]
    app.dispatch("on_pause")
    seen["listeners_while_paused"] = world.locationListeners.size()
    app.dispatch("on_resume")
    app.stop()


# Counted from the first frame, however long the app takes to get there.
Clock.schedule_once(lambda _: Clock.schedule_once(look, 1.5))
runpy.run_path("main.pyc", run_name="__main__")

# A screen that is imported only when she opens it must not be the first to find a gap.
for name in ("inception_shared", "inception_client"):
    for module in pkgutil.walk_packages(importlib.import_module(name).__path__, f"{name}."):
        importlib.import_module(module.name)

print(json.dumps(seen))
