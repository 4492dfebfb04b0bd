"""Make the stored database and phone profile that every later release must open.

    python -m scripts.store_fixture

writes tests/stored/VERSION.zip. Run it once for each release, and never again for one that is out.
The keys in it are made for it and guard nothing. tests/stored/test_stored.py says what it holds.
"""

import json
import tempfile
import zipfile
from contextlib import closing
from importlib.metadata import version
from pathlib import Path
from typing import Any

from inception_client.measure.measurement import Measurement
from inception_client.profile import PROFILE_FILE
from inception_server.campaigns import settings
from inception_server.campaigns.payments import ledger, payout_files
from inception_server.campaigns.platform import Platform
from inception_server.campaigns.rounds import publication, uploads
from inception_server.campaigns.team import accounts
from inception_server.serving import certificates, serving
from inception_server.store import backups, schema
from inception_server.store.database import DATABASE_FILE, database_url
from inception_shared.geometry import Point
from tests.rig import HOUR, QUALITY, Clock, Site, place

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
            with platform.database.read() as session:
                backups.write(session.connection(), schema.revisions()[-1], folder / "backup")
        with zipfile.ZipFile(archive, "w", zipfile.ZIP_DEFLATED, compresslevel=9) as stored:
            stored.write(folder / DATABASE_FILE, f"data/{DATABASE_FILE}")
            stored.write(folder / "backup", "inception.backup")
            stored.write(folder / "phone-0" / PROFILE_FILE, f"phone/{PROFILE_FILE}")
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


if __name__ == "__main__":
    main()
