"""A real server on loopback, with a clock that tests move, and phones to talk to it."""

import itertools
import json
import time

import attrs
import pytest
import requests

from inception_client.measure.measurement import Measurement
from inception_client.profile import Profile
from inception_client.sync import Sync
from inception_client.worker import Worker
from inception_server.campaigns import registry
from inception_server.campaigns.rounds import deadlines, drafts, opening
from inception_server.campaigns.team import tokens
from inception_server.campaigns.workers import invites
from inception_server.store.tables import Base
from inception_shared.messages import VERSION, Enrolment, Inquiry, Offer, Quality
from inception_shared.signing import Envelope, SigningKey
from inception_shared.wire import seal, to_data

HOUR = 3600
QUALITY = Quality(samples=20, started=0.0, ended=20.0, accuracy_m=4.0)

# Runs a test that uses `site` or `database_url` once on each database.
both_databases = pytest.mark.parametrize("backend", ["sqlite", "postgresql"])


class Clock:
    """Stands still until a test moves it."""

    def __init__(self):
        self.now = float(int(time.time()))

    def __call__(self):
        return self.now


def place(number=1, **changes):
    """At ε = 8 and the default prior, three workers cover it and two do not."""
    spec = drafts.TaskSpec(name=f"Place {number}", lat=45 + number / 1000, lon=9.0, tolerance=70)
    return attrs.evolve(spec, **changes)


class Site:
    """One campaign on a running server."""

    def __init__(self, platform, url, folder, name="Defibrillators"):
        self.platform, self.url, self.folder = platform, url, folder
        self.clock = platform.clock
        self.access = registry.create(platform, "test", name, "EUR")
        self.invite = invites.create(self.access, max_uses=None).link
        self.token = tokens.create(self.access, "test")
        self.http = requests.Session()
        self.http.trust_env = False
        self._numbers = itertools.count()

    def neighbour(self):
        """Another campaign on the same server."""
        return Site(self.platform, self.url, self.folder / "neighbour", "Potholes")

    def draft(self, **changes):
        spec = drafts.RoundSpec(
            name="Round",
            tasks=[place(1), place(2)],
            confidence=0.9,
            epsilon_bound=10,
            epsilon=8,
            max_payment_minor=1000,
            bidding_ends=self.clock() + HOUR,
            sensing_ends=self.clock() + 2 * HOUR,
        )
        return drafts.create(self.access, attrs.evolve(spec, **changes))

    def open(self, **changes):
        round_id = self.draft(**changes)
        opening.open_round(self.access, round_id)
        return round_id

    def wait(self, seconds=HOUR):
        """Let time pass, and act on the deadlines without waiting for the server's own thread."""
        self.clock.now += seconds
        deadlines.act(self.platform)

    def phone(self, invite=None, **details):
        phone = Phone(self.folder / f"phone-{next(self._numbers)}")
        phone.membership = phone.worker.join(invite or self.invite, **details)
        phone.sync()
        return phone

    def bidders(self, round_id, prices=(100, 200, 300, 400), tasks=(1, 2)):
        """With the default round, the first three win and are paid the fourth's price."""
        phones = [self.phone() for _ in prices]
        for phone, price in zip(phones, prices, strict=True):
            phone.bid(round_id, price, tasks=tasks)
        return phones

    def api(self, method, path, body=None, token=None):
        headers = {"Authorization": f"Bearer {token or self.token}"}
        return self.http.request(method, f"{self.url}/api/v1/{path}", json=body, headers=headers)

    def post(self, path, token):
        return self.http.post(f"{self.url}/api/v1/worker/{path}", data=token)

    def raw_worker(self):
        return RawWorker(self)


class Phone:
    """The client core, syncing after each action."""

    def __init__(self, folder, **sync_options):
        self.worker = Worker(Profile(folder))
        self.syncer = Sync(self.worker.profile, **sync_options)
        self.membership = next((each.id for each in self.worker.memberships()), None)

    @property
    def id(self):
        return self.worker.memberships()[0].feed.worker

    def sync(self):
        return self.syncer.run(impatient=True)

    def view(self, round_id):
        self.sync()
        return self.worker.round(self.membership, round_id)

    def bid(self, round_id, price, privacy_price=0, tasks=(1, 2)):
        self.sync()
        offer = Offer(tasks=tasks, sensing_price_minor=price, privacy_price_minor=privacy_price)
        self.worker.bid(self.membership, round_id, offer)
        self.sync()

    def deliver(self, round_id, tasks=None, value=0.5):
        for task in self.view(round_id).to_measure:
            if tasks is None or task.id in tasks:
                taken = Measurement(values=(value,) * task.axes, quality=QUALITY)
                self.worker.deliver(self.membership, round_id, task.id, taken)
        self.sync()


class RawWorker:
    """Signs whatever a test tells it to, with none of the client's checks."""

    def __init__(self, site):
        self.site, self.key = site, SigningKey.generate()
        self.server = site.platform.key.fingerprint
        enrolment = Enrolment(
            server=self.server, time=0, invite=site.invite.token, public_key=self.key.public_key
        )
        reply = site.post("enrolments", seal(enrolment, self.key))
        assert reply.status_code == 200, reply.text
        self.id = payload_of(reply.text)["worker"]

    def sign(self, type, round_id, **fields):
        header = to_data(Inquiry(server=self.server, round=round_id, time=0))
        return self.key.sign(json.dumps({"v": VERSION, "type": type, **header, **fields}).encode())

    def bid(self, round_id, tasks=(1, 2), price=100, privacy_price=0, **fields):
        offer = {"tasks": tasks, "sensing_price_minor": price, "privacy_price_minor": privacy_price}
        return self.sign("bid", round_id, offer=offer, **fields)

    def reading(self, round_id, task=1, values=(0.5, 0.5), **fields):
        fields = {"quality": to_data(QUALITY), **fields}
        return self.sign("reading", round_id, task=task, values=values, **fields)

    def skip(self, round_id, task=1, reason="not_there"):
        return self.sign("skip", round_id, task=task, reason=reason)

    def get(self, path, round_id=None, **headers):
        headers["Authorization"] = f"Bearer {self.sign('inquiry', round_id)}"
        return self.site.http.get(f"{self.site.url}/api/v1/worker/{path}", headers=headers)


def payload_of(token):
    return json.loads(Envelope.parse(token).unverified_payload)


def dump(platform):
    """Every row of every table."""
    with platform.database.read() as session:
        return {
            table.name: sorted(map(repr, session.execute(table.select())))
            for table in Base.metadata.sorted_tables
        }
