"""A place keeps its identity and the organizer's columns across rounds."""

from threading import Thread

import pytest
from sqlalchemy import func, select

from inception_server.campaigns import places
from inception_server.campaigns.rounds import draft_editing, settlement
from inception_server.store.tables import StoredPlace
from inception_shared.errors import BadInput
from tests.rig import both_databases, place
from tests.server.campaigns.field import surveyed


def ids(field, round_id):
    return [each.place_id for each in field.tasks(round_id)]


@both_databases
def test_the_same_row_is_the_same_place_and_twins_stay_two(field):
    rows = [place(1, columns={"ID": "007", "floor": "2"}), place(2), place(2), place(3)]
    first = ids(field, field.draft(rows))
    assert len(set(first)) == 4
    corrected = place(1, lat=45.002, columns={"ID": "007", "open": "24/7"})
    later = ids(field, field.draft([corrected, place(2), place(2), place(2), place(3, lon=9.1)]))
    assert (later[0], set(later[1:3])) == (first[0], set(first[1:3]))
    assert not set(later[3:]) & set(first)
    assert sorted(places.columns(field.access).headings) == ["ID", "floor", "open"]


def test_places_follow_their_tasks_through_shuffling_and_into_the_next_round(field):
    rows = [place(n, columns={"n": f"Place {n}"}) for n in range(1, 9)]
    round_id = field.open([*rows, surveyed(9, columns={"n": "Place 9"})])
    settlement.cancel(field.access, round_id)
    again = draft_editing.draft_again(field.access, round_id)
    with field.access.read() as session:
        columns = places.columns_of(session, round_id)
    for each in [*field.tasks(round_id), *field.tasks(again)]:
        assert columns[each.place_id] == {"n": each.task.name}


def test_a_deleted_draft_takes_with_it_the_places_that_no_other_round_has(field):
    field.draft([place(1)])
    draft_editing.delete_draft(field.access, field.draft([place(1), place(2)]))
    with field.access.read() as session:
        assert session.scalar(select(func.count()).select_from(StoredPlace)) == 1


def test_workers_see_only_the_columns_that_she_chose(site):
    tasks = [place(1, columns={"floor": "2", "key code": "1234", "note": ""})]
    before, phone = site.open(tasks=tasks), site.phone()
    places.share_columns(site.access, for_workers=["note", "floor"], for_public=[])
    after = site.open(tasks=tasks, instructions="Ask at the desk.\r\nBe kind.")
    assert phone.view(before).task(1).details == ()
    assert phone.view(after).task(1).details == (("floor", "2"),)
    assert phone.view(after).announcement.instructions == "Ask at the desk.\nBe kind."
    with pytest.raises(BadInput, match="no place"):
        site.neighbour().draft(tasks=[place(1, place_id="p1")])
    with pytest.raises(BadInput, match="'Floor'"):
        places.share_columns(site.access, for_workers=[], for_public=["Floor"])


@both_databases
def test_a_place_that_a_new_draft_is_taking_outlives_the_deletion_of_its_old_one(
    field, monkeypatch
):
    old, real_matches = field.draft([place(1, columns={"floor": "2"})]), places._matches
    deletion = Thread(target=draft_editing.delete_draft, args=(field.access, old))

    def matches(*arguments):
        deletion.start()
        deletion.join(0.5)  # It should have to wait.
        return real_matches(*arguments)

    monkeypatch.setattr(places, "_matches", matches)
    new = field.draft([place(1)])
    deletion.join()
    with field.access.read() as session:
        assert list(places.columns_of(session, new).values()) == [{"floor": "2"}]
