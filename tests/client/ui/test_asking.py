"""Questions on a visit, and what the organizer says about a round."""

import attrs
from sqlalchemy import select

from inception_server.campaigns import places
from inception_server.campaigns.rounds import drafts
from inception_server.campaigns.rounds.questions import Question
from inception_server.store.tables import RawReading, Round, RoundNotice
from tests.client.ui import town

NIGHT = Question("Is it reachable at night?", ("yes", "no", "[b]only with a key[/b]"))
COLUMNS = {"Street": "Via Roma 3", "Where": "In the hall, left of the stairs", "Owner": "secret"}


def terms(site):
    tasks = [attrs.evolve(each, columns=COLUMNS) for each in town.tasks()[:2]]
    tasks = drafts.with_questions(tasks, [NIGHT])
    site.draft(tasks=tasks, rule="vote")
    places.share_columns(site.access, for_workers=["Street", "Where"], for_public=[])
    said = {"instructions": "Do not open the cabinet.\nAsk at the desk.", "contact": "Ada, 555 01"}
    return {"tasks": tasks, "rule": "vote", "keep_short_tasks": True, **said}


def test_she_bids_on_places_and_answers_each_ones_question_on_the_same_visit(app, site):
    round_id = app.open_round(site, **terms(site))
    app.fill_in_bid(["Town hall", "Library"])
    for words in ("Bid on 2 tasks", "Do not open the cabinet.", "Ada, 555 01", NIGHT.text):
        app.see(words)
    assert app.beside("Questions (assumed)") == "10% wrong"
    app.tap("Show the figures")
    assert app.beside("ε for these tasks, at most") == "40"
    app.tap("OK", "Send bid")
    app.see("Your bid is in")
    town.close_bidding(site, round_id)

    app.see("0 of 2 done")
    app.tap("Town hall", "Details")
    assert app.shows("left of the stairs")
    assert not app.shows("secret")
    app.tap("OK", "Back")
    app.measure_place("Town hall")
    app.tap("Send")
    app.see(NIGHT.text)
    app.tap("Back", "Back")
    app.see("Question left")
    app.tap("Town hall", "Answer", NIGHT.options[2], "Send")
    app.see("1 of 2 done")
    app.tap("Library", "I can't measure it", "It is outside the square", "Send this reason")
    app.see("All delivered")
    with site.platform.database.read() as session:
        sent = {
            r.task_id: r.skip_reason or r.coordinates for r in session.scalars(select(RawReading))
        }
    assert (sent[3], sent[2], sent[4]) == ([1], "outside_square", "outside_square")


def test_a_notice_and_a_new_name_show_on_the_home_screen_until_she_has_read_it(app, site):
    round_id = app.open_round(site, **terms(site))
    app.tap("Back")
    with site.access.write() as session:
        round_, now = session.get_one(Round, round_id), site.clock()
        round_.name, round_.last_notice_at = "Autumn survey", now
        text = "The library is closed on Monday, so go on another day."
        session.add(RoundNotice(round_id=round_id, number=1, text=text, created_at=now))
    app.see("1 new notice")
    app.tap("Autumn survey", "1 new notice")
    assert {text, "Ada, 555 01"} <= set(app.texts())
    app.tap("Back", "Back")
    app.see("Autumn survey")
    assert not app.shows("new notice")
