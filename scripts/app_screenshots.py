"""Tap through the app against a real server on loopback, and save what it shows.

python scripts/app_screenshots.py                 the pictures of the docs, in docs/images/app
python scripts/app_screenshots.py --all FOLDER    every screen and state, on a phone and a tablet
"""

import os
import sys
import tempfile
from contextlib import closing
from pathlib import Path

import click

ROOT = Path(__file__).resolve().parent.parent
sys.path.insert(0, str(ROOT))  # The tour is the one that the tests take.

ON_A_PHONE = {
    "consent",
    "map",
    "list",
    "bid",
    "guide",
    "measuring",
    "review",
    "reasons",
    "outbox",
    "receipt",
}


def shoot(out, wanted, prefix, size, panel=False):
    """`wanted` names the states to save, or is None for all."""
    from tests.client.ui.handset import Handset
    from tests.client.ui.tour import tour
    from tests.client.ui.town import fresh_site

    left = set(wanted or ())
    with (
        tempfile.TemporaryDirectory() as scratch,
        fresh_site(Path(scratch)) as site,
        closing(Handset(Path(scratch) / "phone", size, panel=panel)) as app,
    ):
        for name in tour(site, app):
            if wanted is None or name in wanted:
                path = out / f"{prefix}{name}.png"
                pace, app.sensors.pace = app.sensors.pace, 1
                app.picture(app.root).quantize(256, dither=0).save(path, optimize=True)
                app.sensors.pace = pace
                click.echo(path)
                left.discard(name)
            if wanted and not left:
                return


@click.command(help=__doc__)
@click.option("--all", "folder", type=click.Path(file_okay=False, path_type=Path))
def main(folder):
    from tests.client.ui.town import open_unseen_window

    os.environ.setdefault("KIVY_METRICS_DENSITY", "1.5")
    os.environ["LANGUAGE"] = "en"
    open_unseen_window()

    from tests.client.ui.handset import PHONE, TABLET

    out = folder or ROOT / "docs" / "images" / "app"
    out.mkdir(parents=True, exist_ok=True)
    shoot(out, None if folder else ON_A_PHONE, "", PHONE)
    shoot(out, None if folder else {"map"}, "tablet-", TABLET)
    shoot(out, {"guide"}, "emulator-", PHONE, panel=True)


if __name__ == "__main__":
    main()
