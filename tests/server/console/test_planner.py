import re
from urllib.parse import parse_qsl

import numpy as np
import pytest

from inception_server.campaigns.rounds import planner, reports
from inception_server.campaigns.skill import skills
from inception_server.mechanism.promise import Promise
from tests.rig import place
from tests.server.console import rounds


def plan(desk, **typed):
    return desk.open(desk.home + "planner", **typed)


def figure(desk, name):
    return float(desk.text(f"#{name} .stat-value").split()[0].replace(",", ""))


def topics(desk):
    return {each["data-topic"] for each in desk.page.select("[data-topic]")}


def fixes(desk, topic):
    buttons = desk.page.select(f"[data-topic={topic}] button")
    return {
        " ".join(each.text.split()): dict(parse_qsl(each["value"], keep_blank_values=True))
        for each in buttons
    }


def accuracy(desk):
    return float(desk.value("[name=tolerance]"))


@pytest.mark.parametrize(("rule", "epsilon"), [("vote", 4), ("tight", 4), ("paper", 100)])
def test_it_plans_with_the_rounds_own_rule_at_the_lowest_epsilon(desk, rule, epsilon):
    promise = Promise(
        rule=rule, tolerance=25, confidence=0.9, span=100, axes=2, epsilon=0.8 * epsilon
    )
    plan(desk, rule=rule, epsilon=epsilon, people=5000)
    assert figure(desk, "workers-per-task") == promise.workers_needed(3.0)
    assert figure(desk, "guaranteed") <= 25
    assert figure(desk, "likely-cost") <= figure(desk, "most-cost")
    assert promise.task_rule.words.assumptions in desk.text("#workings")
    assert desk.text(".chart-figure") == desk.text("#workers-per-task .stat-value")


def test_it_starts_from_those_who_have_joined_or_else_a_dozen(site, desk):
    assert plan(desk).value("[name=people]") == "12"
    for _ in range(3):
        site.raw_worker()
    assert plan(desk).value("[name=people]") == "3"
    assert "more-joined" in topics(plan(desk, people=2))


@pytest.mark.parametrize(
    "terms",
    [
        {"rule": "tight", "people": 16},
        {"rule": "tight", "kind": "roughness"},
        {"rule": "vote", "side": 5000, "tasks": 5},
    ],
)
def test_where_the_usual_accuracy_is_too_much_it_proposes_the_finest_that_they_keep(desk, terms):
    proposed = accuracy(plan(desk, **terms))
    assert "enough" in topics(desk)
    assert "enough" not in topics(plan(desk, **terms, tolerance=0.97 * proposed))


def test_the_accuracy_follows_her_people_until_she_types_her_own(desk):
    first = accuracy(plan(desk, rule="tight", people=16))
    assert accuracy(desk.press("Update the figures", people="100")) == 25 < first
    assert accuracy(desk.press("Update the figures", tolerance="20")) == 20
    assert accuracy(desk.press("Update the figures", people="16")) == 20
    assert "crowd" in topics(desk)
    assert accuracy(desk.press("Update the figures", tolerance="")) == first


def test_a_wider_proposal_comes_with_what_the_usual_accuracy_would_take(desk):
    asked = {"rule": "vote", "tasks": 24, "people": 10}
    assert accuracy(plan(desk, **asked)) > 25
    ways = fixes(desk, "enough")
    assert len(ways) == 3
    for label in ways:
        assert accuracy(plan(desk, **asked).press(label)) == 25
        assert "enough" in topics(desk)


def test_too_few_people_are_told_so_with_ways_out_that_work_without_scripts(desk):
    asked = {"rule": "vote", "tasks": 24, "per_worker": 12, "tolerance": 12}
    assert "12 people cannot cover 24 places" in plan(desk, **asked).text("[data-topic=crowd]")
    assert not desk.text("#likely-cost")
    *ways_out, keeping = fixes(desk, "crowd")
    assert ways_out[1:] == ["18 places each", "Only 16 places in this round", "Find 6 more people"]
    assert ways_out[0].startswith("Promise")
    for label in ways_out:
        assert "enough" in topics(plan(desk, **asked).press(label)), label
    assert "kept-short" in topics(plan(desk, **asked).press(keeping))


def test_each_warning_comes_with_a_change_that_ends_it(site, desk):
    for _ in range(12):
        site.raw_worker()
    usual = {"tasks": 1, "rule": "tight"}
    assert topics(plan(desk, **usual, tolerance=45)) == {"enough"}
    for topic, typed in {
        "crowd": {"tolerance": 25, "privacy": 2},
        "no-spare": {"tolerance": 45, "spare": 8},
        "pointless": {"tolerance": 50},
        "privacy": {"epsilon": 20},
        "impossible": {"tolerance": 3},
        "rule": {"rule": "paper"},
    }.items():
        offered = fixes(plan(desk, **usual | typed), topic)
        assert offered, topic
        for fix in offered.values():
            assert topic not in topics(plan(desk, **usual | typed | fix))
    assert "budget" in topics(plan(desk, **usual, budget="1"))


def test_privacy_is_a_named_level_and_the_first_view_has_no_term_of_the_trade(desk):
    assert plan(desk).value("[name=privacy][checked]") == "4"
    for closed in desk.page.select("details:not([open]) > :not(summary)"):
        closed.extract()
    assert not re.search(r"ε|prior|award|rule", desk.text(), re.IGNORECASE)
    by_level = figure(plan(desk, privacy=2, tolerance=25), "workers-per-task")
    assert figure(plan(desk, epsilon=2, tolerance=25), "workers-per-task") == by_level
    assert desk.value("[name=privacy][checked]") == "2"
    assert figure(desk.press("Update the", epsilon="1.5"), "workers-per-task") > by_level
    assert desk.value("details[open] [name=epsilon]") == "1.5"


@pytest.mark.parametrize("rule", ["vote", "tight"])
def test_the_least_bound_keeps_the_promise_at_its_lowest_draw_and_a_smaller_one_does_not(rule):
    def promise(epsilon):
        return Promise(rule=rule, tolerance=25, confidence=0.9, span=100, axes=2, epsilon=epsilon)

    wish = planner.PlanInput(promise=promise(4), tasks=1, max_payment_minor=0)
    bound = planner.least_epsilon_bound(wish, planner.Crowd(skills=np.empty(0), prior=3), 25, 5)
    assert promise(0.8 * bound).workers_needed(3) <= 25 < promise(0.7 * bound).workers_needed(3)


def test_a_vote_among_too_many_spots_is_refused_with_advice(desk):
    assert "square smaller" in plan(desk, rule="vote", side=5000, tolerance=25).text(".alert")


def test_the_planned_crowd_is_just_enough_and_can_be_paid_the_most_but_no_more(site, desk):
    asked = {"rule": "tight", "tasks": 1, "tolerance": 45, "epsilon": 5, "spare": 0}
    needed = int(figure(plan(desk, **asked), "workers-per-task"))
    crowd = [site.raw_worker() for _ in range(needed)]
    most = figure(plan(desk, **asked, max_payment="10"), "most-cost")
    assert figure(desk, "likely-cost") == most
    outcomes = []
    for bidders in (crowd, crowd[1:]):
        round_id = site.open(tasks=[place(tolerance=45)], epsilon_bound=5, epsilon=4)
        for worker in bidders:
            assert site.post(f"rounds/{round_id}/bids", worker.bid(round_id, tasks=[1])).ok
        site.wait()
        round_ = reports.summary(site.access, round_id)
        outcomes.append((round_.dropped, round_.awarded_minor / 100))
    assert outcomes == [(0, most), (1, 0)]


def test_after_a_round_the_likely_cost_of_the_same_again_is_what_it_cost(site, desk):
    same = {
        "rule": "tight",
        "spare": 0,
        "tasks": 2,
        "tolerance": 70,
        "epsilon": 10,
        "max_payment": "10",
    }
    assert "a first guess" in plan(desk, **same).text("#likely-cost")
    rounds.awarded(site)
    assert plan(desk, **same).text("#likely-cost dd span") == "12 EUR from earlier rounds"


def test_a_round_of_volunteers_says_nothing_of_what_a_paid_one_costs(site, desk):
    before = plan(desk, people=500).text("#likely-cost")
    round_id = site.open(max_payment_minor=0)
    site.bidders(round_id, prices=(0, 0, 0, 0))
    site.wait()
    assert reports.summary(site.access, round_id).winners == 4
    assert plan(desk, people=500).text("#likely-cost") == before


def test_workers_who_measure_too_roughly_do_not_count(site, desk):
    crowd = [site.raw_worker() for _ in range(3)]
    skills.set_skill(site.access, crowd[0].id, "place", 40)
    assert "1 of them measure too roughly" in plan(desk, rule="tight").text("[data-topic=crowd]")


def test_many_who_barely_count_neither_pass_for_a_crowd_nor_inflate_the_most_it_costs(site, desk):
    asked = {"rule": "tight", "tasks": 1, "tolerance": 45, "epsilon": 5}
    alone = figure(plan(desk, **asked, people=100), "most-cost")
    for worker in [site.raw_worker() for _ in range(10)][2:]:
        skills.set_skill(site.access, worker.id, "place", 28)
    assert "cannot cover" in plan(desk, **asked).text("[data-topic=crowd]")
    assert figure(plan(desk, **asked, people=100), "most-cost") == alone + 8 * 15


def test_nothing_that_she_can_type_breaks_it(desk):
    texts = ["", "0", "-1", "nan", "1e999", "1e-300", "99.9999", str(10**11)]
    names = "tasks side tolerance confidence epsilon max_payment price per_worker people rule"
    names += " spare pay privacy proposed fix"
    cases = [{"rule": "vote", name: text} for name in names.split() for text in texts]
    cases += [{"kind": "number", name: text} for name in ("low", "high", "prior") for text in texts]
    for typed in cases:
        reply = desk.http.get(f"{desk.base}{desk.home}planner/outlook", params=typed)
        assert reply.status_code == 200, typed
        assert "data-ticker" in reply.text, typed
        assert not re.search(r"\b(inf|Infinity|NaN)\b", reply.text), typed
