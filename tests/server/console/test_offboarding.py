"""Whoever leaves the team keeps no way in."""

import pytest
from sqlalchemy import delete, update

from inception_server.campaigns.team import accounts, offboarding, roles, tokens
from inception_server.campaigns.workers import invites
from inception_server.store.console_tables import Member
from inception_server.store.tables import Role
from inception_shared.errors import InceptionError
from tests.rig import both_databases, dump
from tests.server.console.desk import Desk, colleague


class Olga:
    """An owner, with one of everything that she could keep."""

    def __init__(self, site):
        self.site = site
        colleague(site, "owner", "Olga")
        self.person = next(p for p in accounts.everyone(site.platform) if p.name == "Olga")
        self.access = hers = roles.access_of(site.platform, self.person, site.access.campaign_id)
        self.tokens = {f"{role} token": tokens.create(hers, f"Her {role}", role) for role in Role}
        self.script = tokens.authenticate(site.platform, self.tokens["owner token"])
        self.tokens["token's token"] = tokens.create(self.script, "Second hand")
        self.tokens["other's token"] = site.token
        admin = accounts.everyone(site.platform)[0]
        self.links = {
            "her link": roles.invite(hers, self.person, "A friend", Role.VIEWER),
            "spare link": roles.invite(site.access, admin, "olga", Role.OWNER),
            "other's link": roles.invite(site.access, admin, "Nina", Role.OWNER),
        }
        second_hand = tokens.authenticate(site.platform, self.tokens["token's token"])
        self.invites = {
            "her invite": invites.create(hers).id,
            "token's invite": invites.create(second_hand).id,
            "other's move": invites.create_move(site.access, site.raw_worker().id).id,
            "other's invite": invites.create(site.access).id,
        }

    def working(self):
        site = self.site
        status = {each.id: each.status for each in invites.listing(site.access)}
        return {
            *(n for n, token in self.tokens.items() if site.api("GET", "rounds", token=token).ok),
            *(n for n, s in self.links.items() if Desk(site.url).open(f"/welcome/{s}").reply.ok),
            *(n for n, id in self.invites.items() if status[id] == "open"),
        }


@pytest.fixture
def olga(site, desk):
    return Olga(site)


OTHERS = {"other's token", "other's link"}


@both_databases
def test_each_step_down_ends_what_the_new_role_does_not_allow(site, olga):
    everything = {*olga.tokens, *olga.links, *olga.invites}
    for role, left in [
        (Role.OWNER, everything),
        (Role.ORGANIZER, everything - {"owner token", "her link", "spare link"}),
        (Role.VIEWER, OTHERS | {"viewer token"}),
        (None, OTHERS),
    ]:
        roles.set_role(site.access, olga.person.id, role)
        assert olga.working() == left, role


def test_the_owner_is_told_before_and_after_and_may_keep_the_posters(site, desk, olga):
    roles.join(
        site.platform,
        roles.invite(olga.access, olga.person, "Twin", Role.VIEWER),
        accounts.Applicant(name="Twin", password="correct horse battery"),
    )
    before = desk.follow("Team").text()
    assert "ends 4 API tokens (“Her viewer”, " in before
    assert "2 worker invites that she could read, 1 new-phone invite" in before
    assert "Those whom she invited would stay: Twin." in before
    after = desk.press("Save", role="none", **{f"keep-{olga.person.id}": "yes"}).text(".alert")
    assert "2 links to join the team, 2 worker invites that she made, 1 new-phone invite." in after
    assert olga.working() == OTHERS | {"other's invite"}
    assert offboarding.revoke_leftovers(site.platform) == []


@both_databases
def test_a_request_that_was_admitted_before_her_removal_makes_nothing_after_it(site, olga):
    roles.set_role(site.access, olga.person.id, Role.ORGANIZER)
    with pytest.raises(InceptionError, match="needs the role owner"):
        tokens.create(olga.access, "Just in time", Role.OWNER)
    roles.set_role(site.access, olga.person.id, None)
    for access in (olga.access, olga.script):
        with pytest.raises(InceptionError, match="has just ended"):
            invites.create(access)


@both_databases
@pytest.mark.parametrize(("role", "kept"), [(None, set()), (Role.VIEWER, {"viewer token"})])
def test_what_the_first_release_left_her_ends_at_the_next_start(site, olga, role, kept):
    with site.access.write() as session:  # As 0.1.0 did it.
        session.execute(update(Member).values(role=role) if role else delete(Member))
        site.access.audit(session, "member.role" if role else "member.remove", "Olga", role=role)
    site.clock.now += 60
    olga.invites["made afterwards"] = invites.create(olga.script).id
    ((name, _),) = offboarding.revoke_leftovers(site.platform)
    assert name == "Olga"
    assert olga.working() - {*olga.links} == {"other's token", "other's invite"} | kept
    invites.create_move(site.access, site.raw_worker().id)
    before = dump(site.platform)
    assert offboarding.revoke_leftovers(site.platform) == []
    assert dump(site.platform) == before
