"""Questions, instructions and each place's own columns, from the planner to a draft."""

import attrs

from inception_server.campaigns import places
from inception_server.campaigns.rounds import drafts
from inception_server.campaigns.rounds.questions import Question
from tests.rig import place
from tests.server.console.test_planned_rounds import saved, shown_round

TOWN = b"name,lat,lon,street\nHall,45.60,9.2,Via Roma\nGym,45.61,9.2,Via Po\n"
NIGHT = {"question1": "Open at <night>?", "answers1": "yes; no, never; at times"}


def planning(desk, content=TOWN):
    return desk.upload(content, "town.csv").press("Yes, use")


def test_a_question_counts_in_the_plan_and_she_is_told_of_the_old_app(desk):
    assert planning(desk).text("#workers-per-task .stat-value") == "6"
    many = {"question1": "Colour?", "answers1": ",".join("abcdefghijkl"), "people": "8"}
    desk.press("Update the figures", **many)
    assert desk.text("#workers-per-task .stat-value") == "10"
    assert "8 people cannot cover" in desk.text("[data-topic=crowd]")
    assert "0.1.0" in desk.text("[data-topic=questions]")
    assert "Find 3 more people" in desk.text("#in-words")
    assert "Use the rule `vote`" in desk.press("Update the figures", rule="tight").text(".alert")
    assert "2 to 12" in desk.press("Save as a draft", rule="vote", answers1="yes").text(".alert")


def test_a_change_of_plan_keeps_places_columns_questions_and_true_answers(site, desk):
    planning(desk).press("Save as a draft", instructions="Ring\r\nfirst.", **NIGHT)
    desk.open(f"{desk.url}/tasks/3/truth").press("Save the", value="1")
    first = saved(site, desk)
    assert first.instructions == "Ring\nfirst."
    assert {t.options for t in first.tasks} == {(), ("yes", "no, never", "at times")}
    desk.press("Change the plan").press("Save as a draft", instructions=first.instructions)
    assert set(saved(site, desk).tasks) == set(first.tasks)
    assert [t.name for t in first.tasks if t.true_value == 1] == ["Hall"]
    with site.access.read() as session:
        columns = places.columns_of(session, shown_round(desk))
    assert sorted(each["street"] for each in columns.values()) == ["Via Po", "Via Roma"]


def test_a_change_of_plan_keeps_wider_squares_and_asks_only_what_was_left(site, desk):
    tasks = [place(1, side_m=300), place(2), place(3)]
    tasks = drafts.with_questions(tasks, [Question("Lit?", ("yes", "no"))])
    del tasks[2:4]
    first = saved(site, desk.open_round(site.draft(tasks=tasks, rule="vote", epsilon=None)))
    assert "up to 300 m, and the plan is for the widest" in desk.press("Change the plan").text()
    again = saved(site, desk.press("Save as a draft", confidence="80"))
    assert again == attrs.evolve(first, confidence=0.8, **deadlines_of(again))


def deadlines_of(spec):
    return {name: getattr(spec, name) for name in ("bidding_ends", "sensing_ends")}


def test_places_in_an_open_round_are_left_out_unless_something_else_is_asked(site, desk):
    planning(desk).press("Save as a draft").press("Open for bids")
    larger = TOWN + b"Pool,45.62,9.2,Via Adda\n"
    assert "leaves out 2 places" in planning(desk, larger).text(".alert")
    assert [t.name for t in saved(site, desk.press("Save as a draft")).tasks] == ["Pool"]
    planning(desk, larger).follow("Answer a question")
    assert "Type the question" in desk.text(".alert")
    tasks = saved(site, desk.press("Save as a draft", **NIGHT)).tasks
    assert [(t.kind, t.name) for t in tasks] == [("choice", n) for n in ("Hall", "Gym", "Pool")]
    assert "will be right at least 90%" in desk.text("#in-words")
