"""A round with a task of each kind, and a window to play it in."""

import os
from contextlib import closing, contextmanager

from inception_client.emulator.display import open_window
from inception_server.campaigns import settings
from inception_server.campaigns.platform import Platform
from inception_server.campaigns.rounds import awards, deadlines, drafts
from inception_server.campaigns.skill import skills
from inception_server.serving import serving
from inception_server.store.database import database_url
from inception_shared.geometry import Point, from_local
from inception_shared.tasks import Kind
from tests.rig import Clock, Site

CENTRE = Point(51.7189, 8.7575)


def open_unseen_window():
    """Tiny, as filling it in software is slow. The app reaches beyond it, and is drawn as ever."""
    os.environ["SDL_VIDEODRIVER"] = "offscreen"
    open_window(32, 32)


@contextmanager
def fresh_site(folder):
    """What the fixture `site` gives, for use outside pytest."""

    platform = Platform.open(database_url(folder / "data", None), clock=Clock())
    with closing(platform.database), serving(platform) as url:
        settings.set_address(platform, url)
        yield Site(platform, url, folder)


def tasks(centre=CENTRE):
    """A few workers cover each, and one does at a confidence of a half."""

    def place(name, east_m, north_m, **more):
        position = from_local(centre, east_m, north_m)._asdict()
        return drafts.TaskSpec(name=name, **position, **{"tolerance": 100, **more})

    lane = [from_local(centre, *each) for each in ((-20, -190), (70, -170), (150, -185))]
    return [
        place("Town hall", -180, -60),
        place("Library", -90, 220),
        drafts.TaskSpec(name="Mill Lane", kind=Kind.ROUGHNESS, path=lane, tolerance=1.2),
        place("Market noise", 60, 10, kind=Kind.NUMBER, low=30, high=90, unit="dB", tolerance=26),
        place("Primary school", 230, 150),
    ]


def open_round(site, **changes):
    skills.set_prior(site.access, "number:dB", 2)
    return site.open(**{"name": "Spring survey", "tasks": tasks(), **changes})


def rivals(site, round_id):
    """Enough to cover every task but the library, and dearer than a bid of 1 EUR."""
    return site.bidders(round_id, (600, 700, 800, 900), (1, 3, 4, 5))


def close_bidding(site, round_id):
    awards.close_bidding(site.access, round_id)
    deadlines.act(site.platform)
