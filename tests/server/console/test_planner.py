import re

import pytest

from inception_server.campaigns.rounds import reports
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
    return [{button["data-field"]: button["data-value"]} for button in buttons]


@pytest.mark.parametrize(("rule", "epsilon"), [("tight", 4), ("paper", 100)])
def test_it_plans_with_the_rounds_own_rule_at_the_lowest_epsilon(desk, rule, epsilon):
    promise = Promise(
        rule=rule, tolerance=25, confidence=0.9, span=100, axes=2, epsilon=0.8 * epsilon
    )
    plan(desk, rule=rule, epsilon=epsilon)
    assert figure(desk, "workers-per-task") == promise.workers_needed(3.0)
    assert figure(desk, "guaranteed") <= 25
    assert figure(desk, "likely-cost") <= figure(desk, "most-cost")
    assert desk.text(".chart-figure") == desk.text("#workers-per-task .stat-value")


def test_backwards_it_offers_the_finest_promise_that_so_many_people_keep(desk):
    offered = float(plan(desk, tasks=1, people=12).text("#backwards b").split()[0])
    assert figure(plan(desk, tolerance=offered), "workers-per-task") <= 12
    assert figure(plan(desk, tolerance=offered - 1), "workers-per-task") > 12
    assert "nothing better" in plan(desk, people=1).text("#backwards")


def test_each_warning_comes_with_a_change_that_ends_it(site, desk):
    assert topics(plan(desk)) == {"crowd"}
    for _ in range(12):
        site.raw_worker()
    assert topics(plan(desk, tasks=1, tolerance=45, epsilon=4)) == set()
    for topic, typed in {
        "crowd": {"tolerance": 25},
        "pointless": {"tolerance": 50},
        "privacy": {"epsilon": 20},
        "impossible": {"tolerance": 3},
        "rule": {"rule": "paper"},
    }.items():
        offered = fixes(plan(desk, tasks=1, **typed), topic)
        assert offered, topic
        for fix in offered:
            assert topic not in topics(plan(desk, tasks=1, **typed | fix))
    assert "budget" in topics(plan(desk, budget="1"))


def test_the_planned_crowd_is_just_enough_and_can_be_paid_the_most_but_no_more(site, desk):
    needed = int(figure(plan(desk, tasks=1, tolerance=45, epsilon=5), "workers-per-task"))
    crowd = [site.raw_worker() for _ in range(needed)]
    most = figure(plan(desk, tasks=1, tolerance=45, epsilon=5, max_payment="10"), "most-cost")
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
    same = {"tasks": 2, "tolerance": 70, "epsilon": 10, "max_payment": "10"}
    assert "a first guess" in plan(desk, **same).text("#likely-cost")
    rounds.awarded(site)
    assert plan(desk, **same).text("#likely-cost dd span") == "12 EUR from earlier rounds"


def test_workers_who_measure_too_roughly_do_not_count(site, desk):
    crowd = [site.raw_worker() for _ in range(3)]
    skills.set_skill(site.access, crowd[0].id, "place", 40)
    assert "1 of them measure too roughly" in plan(desk).text("[data-topic=crowd]")


def test_many_who_barely_count_neither_pass_for_a_crowd_nor_inflate_the_most_it_costs(site, desk):
    asked = {"tasks": 1, "tolerance": 45, "epsilon": 5}
    alone = figure(plan(desk, **asked), "most-cost")
    for worker in [site.raw_worker() for _ in range(10)][2:]:
        skills.set_skill(site.access, worker.id, "place", 28)
    assert "cannot cover" in plan(desk, **asked).text("[data-topic=crowd]")
    assert figure(desk, "most-cost") == alone + 10 * 15


def test_nothing_that_she_can_type_breaks_it(desk):
    texts = ["", "0", "-1", "nan", "1e999", "1e-300", "99.9999", str(10**11)]
    names = "tasks side tolerance confidence epsilon max_payment price per_worker people rule"
    cases = [{name: text} for name in names.split() for text in texts]
    cases += [{"kind": "number", name: text} for name in ("low", "high", "prior") for text in texts]
    for typed in cases:
        reply = desk.http.get(f"{desk.base}{desk.home}planner/outlook", params=typed)
        assert reply.status_code == 200, typed
        assert "data-ticker" in reply.text, typed
        assert not re.search(r"\b(inf|Infinity|NaN)\b", reply.text), typed
