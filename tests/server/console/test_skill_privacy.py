"""A worker's measured errors: hidden from viewers, and gone after erasure."""

import attrs
import pytest
from sqlalchemy import select

from inception_server.campaigns.admin import erasure
from inception_server.campaigns.rounds import coverage, planner, settlement
from inception_server.campaigns.skill import skills
from inception_server.campaigns.team import tokens
from inception_server.store.tables import Role, SkillObservation
from tests.rig import both_databases, dump
from tests.server.campaigns.field import Field, off_by
from tests.server.console.desk import colleague

CREW = ("wa", "wb", "wc", "wd")


@pytest.fixture
def field(site):
    field = Field(site.platform)
    field.enrol(*CREW)
    site.access = field.access
    return field


def measure(field, error_m):
    """A round in which the first three are so far off."""
    round_id = field.open()
    winners = field.auction(round_id, dict(zip(CREW, (1, 2, 3, 900), strict=True)))
    field.deliver(round_id, winners, dict.fromkeys(CREW, off_by(error_m)))
    field.settle(round_id)
    return round_id


def test_a_viewer_sees_the_same_whatever_a_workers_errors_were(site, field, desk):
    def seen(role):
        token = keys[role]
        routes = [site.api("GET", p, token=token).json() for p in ("workers", "workers/wa/skills")]
        pages = [desks[role].open(desks[role].home + p).text() for p in ("workers", "workers/wa")]
        return [*routes, *pages]

    desks = {role: colleague(site, role) for role in ("viewer", "organizer")}
    keys = {role: tokens.create(field.access, role, Role(role)) for role in desks}
    measure(field, 3)
    before = {role: seen(role) for role in desks}
    with field.access.write() as session:
        for observation in session.scalars(select(SkillObservation)):
            observation.error = 17
    skills.set_truth_discovery(field.access, on=False)  # Works the skills out again.
    assert seen("viewer") == before["viewer"]
    assert all(
        now != then for now, then in zip(seen("organizer"), before["organizer"], strict=True)
    )

    skills.set_skill(field.access, "wa", "place", 13.579)
    for role, desk in desks.items():
        logs = site.api("GET", "audit", token=keys[role]).text, desk.follow("Log").text()
        assert ["13.579" in log for log in logs] == [role == "organizer"] * 2


def test_neither_the_planner_nor_a_rounds_coverage_shows_a_viewer_a_skill(field):
    def seen(access):
        shares = [each.share for each in coverage.of_round(access, round_id)]
        return sorted(planner.crowd_of(access, "place").skills), shares

    views = []
    for error in (1, 12):
        skills.set_skill(field.access, "wa", "place", error)
        round_id = field.open()
        winners = field.auction(round_id, dict(zip(CREW, (1, 2, 3, 900), strict=True)))
        field.deliver(round_id, {"wa": winners["wa"]}, {"wa": off_by(1)})
        views.append((seen(attrs.evolve(field.access, role=Role.VIEWER)), seen(field.access)))
    (viewer, organizer), (viewer_later, organizer_later) = views
    assert viewer == viewer_later
    assert all(now != then for now, then in zip(organizer, organizer_later, strict=True))


@both_databases
def test_an_erased_worker_is_back_at_the_prior_everywhere_and_nobody_else_is(field):
    newcomer = field.skill("wa")
    measure(field, 3)
    second = measure(field, 4)
    skills.set_skill(field.access, "wa", "place", 13.579)
    others = field.skill("wb"), field.frozen(second).of("wb", "place")
    assert field.frozen(second).of("wa", "place") != newcomer.error

    erasure.erase_worker(field.access, "wa")

    assert field.skill("wa") == newcomer
    assert field.frozen(second).of("wa", "place") == newcomer.error
    rows = dump(field.platform)
    assert not [row for row in rows["outings"] if "'wa'" in row]
    assert not [row for row in rows["audit_log"] if "13.579" in row]
    assert (field.skill("wb"), field.frozen(second).of("wb", "place")) == others


@both_databases
def test_erased_readings_stop_counting_but_a_running_round_keeps_its_promise(field):
    prior = field.skill("wa").error
    first, second = measure(field, 2), measure(field, 5)
    running = field.open()
    promised = field.frozen(running).of("wa", "place")

    erasure.erase_readings(field.access, first)

    assert (field.skill("wa").observed, field.skill("wa").outings) == (5, 1)
    assert field.frozen(second).of("wa", "place") == prior
    assert field.frozen(running).of("wa", "place") == promised != prior
    settlement.cancel(field.access, running)
    erasure.erase_readings(field.access, running)
    assert field.frozen(running).of("wa", "place") == prior
