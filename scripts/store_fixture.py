"""Make the stored database, phone profile and browser storage that every later release must open.

    python -m scripts.store_fixture

writes tests/stored/VERSION.zip. Run it once for each release, and never again for one that is out.
The keys in it are made for it and guard nothing. It needs Chromium.
"""

import json
import tempfile
import zipfile
from contextlib import closing
from importlib.metadata import version
from itertools import product
from pathlib import Path
from typing import Any

from inception_client.measure.measurement import Measurement
from inception_client.profile import PROFILE_FILE
from inception_server.campaigns import settings
from inception_server.campaigns.payments import corrections, ledger, payout_files
from inception_server.campaigns.platform import Platform
from inception_server.campaigns.rounds import drafts, notices, publication, uploads
from inception_server.campaigns.rounds.questions import Question
from inception_server.campaigns.team import accounts
from inception_server.serving import certificates, serving
from inception_server.store import backups, schema
from inception_server.store.database import DATABASE_FILE, database_url
from inception_shared.geometry import Point
from inception_shared.messages import SkipReason
from inception_shared.wire import to_data
from tests.end_to_end.browser import chromium
from tests.rig import HOUR, QUALITY, Clock, Site, place
from tests.web import stored_page
from tests.web.phone import WebPhone, new_tab

PASSWORD = "the password of a stored test database"


def main() -> None:
    archive = Path(__file__).parent.parent / "tests" / "stored" / f"{version('inception-mcs')}.zip"
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        platform = Platform.open(database_url(folder, None), clock=Clock())
        with closing(platform.database):
            with serving(platform) as url:
                settings.set_address(platform, url)
                site = Site(platform, url, folder)
                with site.http:
                    facts = play(site)
                facts["votes"], page = play_votes(site.neighbour())
            with platform.database.read() as session:
                backups.write(session.connection(), schema.revisions()[-1], folder / "backup")
        with zipfile.ZipFile(archive, "w", zipfile.ZIP_DEFLATED, compresslevel=9) as stored:
            stored.write(folder / DATABASE_FILE, f"data/{DATABASE_FILE}")
            stored.write(folder / "backup", "inception.backup")
            stored.write(folder / "phone-0" / PROFILE_FILE, f"phone/{PROFILE_FILE}")
            stored.writestr("page.json", json.dumps(page))
            stored.writestr("facts.json", json.dumps(facts, indent=1))
    print(f"{archive}: {archive.stat().st_size / 1000:.0f} kB")


def play(site: Site) -> dict[str, Any]:
    """One round that is paid and one in the field, for which a reading waits on the first phone."""
    phones = [site.phone(name=f"Worker {n} é", payout_address=f"{n}@example.org") for n in range(4)]

    calibration = place(2, true_position=Point(45.002, 9.0))
    settled = site.open(auto_publish=True, tasks=[place(1), calibration])
    running = site.open(sensing_ends=site.clock() + 48 * HOUR)
    for round_id in (settled, running):
        for phone, price in zip(phones, (100, 200, 300, 400), strict=True):
            phone.bid(round_id, price)
    site.wait()
    for phone in phones:
        phone.deliver(settled)
    site.wait()
    hers = next(e for e in ledger.entries(site.access) if e.payout.worker == phones[0].id)
    corrections.correct(site.access, hers.payout.reference, 50, "Her bus fare")
    payout_files.mark_paid(site.access, payout_files.create(site.access, for_paypal=False))
    her = phones[0]
    her.deliver(running, tasks=[1])
    her.worker.deliver(her.membership, running, 2, Measurement(values=(0.4, 0.6), quality=QUALITY))
    site.draft()
    uploads.store(site.access, "places.csv", b"name,lat,lon\nLibrary,45.62,9.2\n")
    applicant = accounts.Applicant(name="organizer", password=PASSWORD)
    with site.platform.database.write() as session:
        account = accounts.new_account(site.platform, applicant, is_administrator=True)
        accounts.store_account(session, account)
    return {
        "clock": site.clock(),
        "campaign": site.access.campaign_id,
        "api_token": site.token,
        "password": PASSWORD,
        "certificate": certificates.own(site.platform).pin,
        "settled": settled,
        "running": running,
        "results": [r.position for r in publication.published(site.platform, settled).results],
        "ledger": {e.payout.reference: e.payout.amount_minor for e in ledger.entries(site.access)},
    }


def play_votes(site: Site) -> tuple[dict[str, Any], Any]:
    """Two rounds with a question. One is published; for the other a reading waits in a browser."""
    places = [place(number, tolerance=25, columns={"ref": f"é{number}"}) for number in (1, 2)]
    tasks = drafts.with_questions(places, [Question("Is it lit?", ("yes", "no"))])
    terms = {"tasks": tasks, "rule": "vote", "keep_short_tasks": True, "auto_publish": True}
    bundle, crew = (1, 2, 3, 4), [site.phone() for _ in range(3)]
    with site.http, chromium() as browser:
        phone = WebPhone(new_tab(browser), site)
        phone.imitate(stored_page.EXPORTABLE_KEYS)
        settled, running = (site.open(sensing_ends=site.clock() + HOUR * 9, **terms) for _ in "12")
        phone.join()
        phone.page.locator(".tappable.card").nth(1).wait_for()
        offer = {"tasks": bundle, "sensing_price_minor": 100, "privacy_price_minor": 0}
        hers = "m.state.rounds.find(round => round.id === it.round)"
        phone.run("worker", f"await m.bid({hers}, it.offer)", {"round": running, "offer": offer})
        phone.sync()
        for each, round_id in product(crew, (settled, running)):
            each.bid(round_id, 200, tasks=bundle)
        site.wait()
        for each in crew:
            each.deliver(settled, tasks=[1, 3], value=1.0)
            each.worker.skip(each.membership, settled, 2, SkipReason.NOT_THERE)
            each.deliver(running, value=0.0)
        notices.post(site.access, running, "Mind the ice.")
        site.wait(60)
        phone.hears("You are hired")
        phone.context.set_offline(True)
        for task in bundle:
            taken = {"task": task, "values": [0.0] * (1 + (task < 3)), "quality": to_data(QUALITY)}
            phone.run("worker", f"await m.deliver({hers}, it.task, it)", taken | {"round": running})
        page = phone.page.evaluate(stored_page.DUMP)
        results = site.api("GET", "campaign/results.csv").content.decode()
    facts = {"campaign": site.access.campaign_id, "api_token": site.token, "clock": site.clock()}
    return facts | {"running": running, "results": results}, page


if __name__ == "__main__":
    main()
