import pytest
from prometheus_client import generate_latest

from inception_server.campaigns.admin import health
from inception_server.serving import metrics
from tests.rig import HOUR


def test_an_overdue_deadline_shows_until_it_is_acted_on(site):
    site.open()
    site.stop()
    assert health.rounds(site.platform).overdue_s == 0
    site.clock.now += HOUR + 90
    assert health.rounds(site.platform).overdue_s == 90
    site.wait(0)
    assert health.rounds(site.platform).overdue_s == 0


@pytest.mark.parametrize("backend", ["postgresql"])
def test_a_node_without_its_database_is_alive_but_not_ready_and_recovers(site, postgres):
    def allow(connections):
        name = site.platform.database.engine.url.database
        postgres.administer(f"ALTER DATABASE {name} ALLOW_CONNECTIONS {connections}")
        postgres.administer(
            f"SELECT pg_terminate_backend(pid, 9000) FROM pg_stat_activity WHERE datname = '{name}'"
        )

    round_id, worker, traffic = site.open(), site.raw_worker(), metrics.Traffic()
    metrics.page(site.platform, traffic)
    bid = worker.bid(round_id)
    allow(False)
    assert site.http.get(f"{site.url}/healthz").status_code == 200
    for reply in (site.http.get(f"{site.url}/readyz"), site.post(f"rounds/{round_id}/bids", bid)):
        assert (reply.status_code, reply.headers["Retry-After"]) == (503, "5")
        assert "refusal" not in reply.json()
    assert b"inception_database_up 0" in generate_latest(traffic.registry)
    allow(True)
    assert site.http.get(f"{site.url}/readyz").status_code == 200
    assert site.post(f"rounds/{round_id}/bids", bid).status_code == 200
