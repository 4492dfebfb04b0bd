import sqlite3
import zipfile
from contextlib import closing
from pathlib import Path

from inception_server.campaigns.access import Access
from inception_server.campaigns.payments import ledger, payout_files
from inception_server.campaigns.platform import Platform
from inception_server.store.database import database_url
from inception_server.store.tables import Role

STORED = Path(__file__).parents[3] / "stored" / "0.1.0.zip"


def test_what_the_first_release_marked_or_exported_stays_so_and_can_be_undone(tmp_path):
    with zipfile.ZipFile(STORED) as stored:
        stored.extractall(tmp_path)
    url = database_url(tmp_path / "data", None)
    with closing(sqlite3.connect(url.database)) as old, old:
        (campaign_id,) = old.execute("SELECT campaign_id FROM payout_batches").fetchone()
        rows = "SELECT reference, paid_at FROM ledger WHERE payment_minor > 0 ORDER BY 1"
        (exported, _), (paid, paid_at), *_ = old.execute(rows)
        old.execute("UPDATE ledger SET paid_at = NULL WHERE reference = ?", [exported])
    platform = Platform.open(url, backup_folder=tmp_path)
    access = Access(platform, campaign_id, Role.OWNER, "test")
    with closing(platform.database):
        (file,) = payout_files.listing(access)
        assert (ledger.find(access, paid).paid_at, ledger.owed(access)) == (paid_at, [])
        assert [row.reference for row in payout_files.unpaid(access, file.id)] == [exported]

        ledger.mark_unpaid(access, [paid], "It bounced")
        assert [row.reference for row in payout_files.unpaid(access, file.id)] == [exported, paid]
        events = ledger.find(access, paid).history.events
        assert [(each.type, each.actor) for each in events] == [("paid", ""), ("unpaid", "test")]
