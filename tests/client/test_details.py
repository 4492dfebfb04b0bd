from inception_client.profile import Profile
from inception_client.sync import Sync
from inception_client.worker import Worker
from inception_server.campaigns.workers import invites
from inception_server.store import tables


def test_a_new_phone_clears_only_the_details_that_she_gave_on_it(site, tmp_path):
    def held():
        assert Sync(phone.profile).run()
        with site.platform.database.read() as session:
            (worker,) = session.query(tables.Worker)
            return worker.id, worker.name, worker.payout_address

    phone = Worker(Profile(tmp_path / "old"))
    phone.join(site.invite, "Zoë", "zoe@example.org")
    her = held()[0]
    phone = Worker(Profile(tmp_path / "new"))
    membership = phone.join(invites.create_move(site.access, her).link)
    phone.change_details(membership, "", "new@example.org")
    assert held() == (her, "Zoë", "new@example.org")
    phone.change_details(membership, " ", "")
    assert held() == (her, "Zoë", "")
