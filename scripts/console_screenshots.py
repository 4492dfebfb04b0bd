"""Make the organizer's guide's pictures: `python scripts/console_screenshots.py`.

With `--all DIR`, every page goes there instead, whole, at a desktop's size and at a phone's.
"""

import io
import sys
import tempfile
from pathlib import Path

import click
from PIL import Image

ROOT = Path(__file__).resolve().parent.parent
sys.path.insert(0, str(ROOT))

from inception_server.demo.scenario import made_up_places  # noqa: E402
from tests.end_to_end.browser import DESKTOP, PHONE, chromium, new_page  # noqa: E402
from tests.end_to_end.journey import Journey, first_start  # noqa: E402

# The guide's pictures, each with its height.
GUIDE = {
    "check": 790,
    "planner": 1050,
    "sheet": 635,
    "measuring": 860,
    "results": 720,
    "payouts": 690,
}

# Enough for flat colours and smooth text, at a third of the bytes.
COLOURS = 256


@click.command(help=__doc__)
@click.option("--all", "folder", type=click.Path(file_okay=False, path_type=Path))
def main(folder: Path | None) -> None:
    out = folder or ROOT / "docs" / "images" / "console"
    out.mkdir(parents=True, exist_ok=True)
    complaints: list[str] = []
    with (
        tempfile.TemporaryDirectory() as scratch,
        first_start(Path(scratch), "--public-url", "https://sensing.example.org") as link,
        chromium() as browser,
    ):
        page = new_page(browser, complaints)

        def shoot(name: str, size: dict[str, int]) -> None:
            page.set_viewport_size(size)
            page.evaluate("scrollTo({top: 0, behavior: 'instant'})")
            page.wait_for_timeout(300)  # The map is drawn again at its new size.
            picture = Image.open(io.BytesIO(page.screenshot(full_page=bool(folder))))
            small = picture.convert("RGB").quantize(COLOURS, dither=Image.Dither.NONE)
            small.save(out / f"{name}.png", optimize=True)

        def look(name: str) -> None:
            if folder:
                shoot(f"{name}-phone", PHONE)
                shoot(name, DESKTOP)
            elif name in GUIDE:
                shoot(name, {**DESKTOP, "height": GUIDE[name]})

        places = Path(scratch) / "defibrillators.csv"
        rows = (f"{p.name},{p.lat:.5f},{p.lon:.5f}\n" for p in made_up_places())
        places.write_text("name,latitude,longitude\n" + "".join(rows), encoding="utf-8")
        journey = Journey(page, look)
        journey.create_account(link)
        journey.create_campaign("Defibrillators in our town")
        invite = journey.invite_everyone()
        journey.upload(places)
        journey.plan("Where exactly are they?", accuracy_m=25)
        journey.run_round(invite, workers=12, failure_rate=0.08)
        public_page = journey.publish()
        journey.export_payouts()
        journey.see_the_rest()
        for name, address in {"results": public_page, "join": invite}.items():
            page.goto(address)
            look(name)
    if complaints:
        raise click.ClickException("\n".join(complaints))


if __name__ == "__main__":
    main()
