import shlex

import pytest
from click.testing import CliRunner

from inception_server.campaigns.rounds import settlement
from inception_server.campaigns.skill import skills
from inception_server.cli import main
from inception_server.store.tables import SkillSource
from inception_shared.tasks import Kind
from tests.benchmarks import freiburg, learning
from tests.rig import HOUR, both_databases, place
from tests.server.campaigns.field import off_by, surveyed

# Three cover a task of the default round, so all are hired.
PRICES = dict.fromkeys("abc", 100)
GOOD = dict.fromkeys("abc", off_by(1))


@pytest.fixture
def field(field):
    field.enrol(*PRICES)
    return field


@both_databases
def test_skill_starts_at_the_prior_and_tightens_with_each_outing(field):
    figures = [field.skill("a")]
    for _ in range(3):
        field.play(PRICES, GOOD)
        figures.append(field.skill("a"))
    first, *_, last = figures
    assert (first.error, first.source, first.observed) == (3, SkillSource.PRIOR, None)
    assert first.error > figures[1].error > figures[2].error >= last.error > 1
    assert (last.source, last.unit, last.observed, last.outings) == ("learned", "m", 1, 3)


def test_each_kind_of_measurement_has_its_own_skill_in_its_own_unit(field):
    skills.set_prior(field.access, "number:dB", 3)
    noise = place(1, kind=Kind.NUMBER, low=30, high=130, unit="dB", tolerance=50, true_value=50)
    field.play(PRICES, dict.fromkeys("abc", off_by(7)), [noise, place(2)])
    assert (field.skill("a", "number:dB").observed, field.skill("a", "number:dB").unit) == (7, "dB")
    assert field.skill("a").source is SkillSource.PRIOR


def test_old_evidence_fades_back_to_the_prior(field):
    field.play(PRICES, GOOD | {"a": off_by(12)})
    figures = []
    for days in (0, 700, 700):
        field.platform.clock.now += days * 24 * HOUR
        frozen = field.frozen(field.open())
        figures.append((frozen.of("a", "place"), frozen.of("b", "place")))
    bad, good = zip(*figures, strict=True)
    assert bad[0] > bad[1] > bad[2] == 3 == good[2] > good[1] > good[0]


def test_nothing_after_its_opening_moves_a_rounds_skills(field):
    round_id = field.open()
    field.play(PRICES, dict.fromkeys("abc", off_by(14)))
    skills.set_skill(field.access, "b", "place", 60)
    skills.set_prior(field.access, "place", 40)
    field.enrol("late")
    assert field.skill("a").error > 14
    assert {field.frozen(round_id).of(worker, "place") for worker in ("a", "b", "late")} == {3}
    assert set(field.auction(round_id, PRICES)) == set(PRICES)


def test_a_skill_set_by_hand_ignores_the_evidence_until_it_is_unset(field):
    skills.set_skill(field.access, "a", "place", 2.5)
    field.play(PRICES, GOOD)
    assert (field.skill("a").error, field.skill("a").observed) == (2.5, 1)
    skills.unset_skill(field.access, "a", "place")
    assert field.skill("a") == field.skill("b")


def test_a_new_prior_moves_every_skill_that_was_not_set_by_hand(field):
    field.play(PRICES, GOOD)
    field.enrol("new", "expert")
    skills.set_skill(field.access, "expert", "place", 0.1)
    before = field.skill("a").error
    skills.set_prior(field.access, "place", 6)
    assert (field.skill("new").error, field.skill("expert").error) == (6, 0.1)
    assert before < field.skill("a").error < 6


def test_a_cancelled_round_teaches_nothing(field):
    round_id = field.open()
    field.deliver(round_id, field.auction(round_id, PRICES), GOOD)
    settlement.cancel(field.access, round_id)
    assert field.frozen(field.open()).of("a", "place") == 3


def test_ordinary_readings_shape_skill_only_where_that_was_announced(field):
    readers, tasks = GOOD | {"a": off_by(20)}, [place(1), place(2)]
    round_id = field.open(tasks)
    skills.set_truth_discovery(field.access, on=True)
    field.deliver(round_id, field.auction(round_id, PRICES), readers)
    field.settle(round_id)
    assert field.skill("a").source is SkillSource.PRIOR

    field.play(PRICES, readers, tasks)
    assert field.skill("a").error >= 19
    assert field.skill("b").error < field.skill("a").error / 2
    skills.set_truth_discovery(field.access, on=False)
    assert field.skill("a").error == 3


def test_a_known_truth_outweighs_any_agreement(field):
    skills.set_truth_discovery(field.access, on=True)
    field.play(PRICES, dict.fromkeys("abc", off_by(9)) | {"a": off_by(1)})
    assert [field.skill(worker).observed for worker in "abc"] == [1, 9, 9]


def test_worker_and_organizer_see_the_same_figure_and_the_switch(site, tmp_path, database_option):
    def inception(line):
        where = ["--database", database_option] if database_option else []
        arguments = [*shlex.split(line), "--data", str(tmp_path / "data"), *where]
        return CliRunner().invoke(main, arguments, catch_exceptions=False)

    assert "ε does not cover" in inception("campaign truth-discovery on").stderr
    assert "ε does not cover" in site.api("GET", "campaign/truth-discovery").json()["notice"]
    round_id = site.open(tasks=[place(1), surveyed(2)])
    phone, *_ = site.bidders(round_id, prices=(100, 200, 300))
    assert phone.view(round_id).announcement.truth_discovery
    site.wait()
    phone.deliver(round_id)
    site.wait()
    phone.sync()
    hers = next(s for s in phone.worker.memberships()[0].feed.skills if s.measure == "place")
    assert (hers.unit, hers.learned) == ("m", True)
    assert hers.error >= 10
    assert site.api("GET", f"workers/{phone.id}/skills").json()[0]["error"] == hers.error
    assert f" {hers.error:g} m " in inception(f"worker skills {phone.id}").stdout


def test_a_column_of_truths_in_the_import_makes_calibration_tasks(field, tmp_path, database_option):
    places = tmp_path / "places.csv"
    places.write_text("name,lat,lon,true_lat,true_lon\nPool,45,9,,\nTest,45.1,9,45.1,9\n")
    line = f"""round create Spring --places {places} --data {tmp_path / "data"} --tolerance 25
        --epsilon-bound 4 --max-payment 5 --bidding-ends 1d --sensing-ends 2d"""
    where = ["--database", database_option] if database_option else []
    result = CliRunner().invoke(main, [*line.split(), *where], catch_exceptions=False)
    assert 'Warning: Only the places whose answer you know have "test"' in result.stderr
    assert [e.task.name for e in field.tasks(result.stdout.strip()) if e.truth] == ["Test"]


def test_bad_workers_stop_winning_among_real_phones(real_data):
    logs = learning.read_logs(real_data / "traces" / "goettingen_static_fixes.csv")
    town = learning.Town(workers=60, tasks=6, calibration=2, bundle=(4, 6), rounds=5)
    first, *_, last = outcomes = learning.campaign(logs, town, seed=0)
    assert first.bad_winners >= 3
    assert last.bad_winners == last.bad_on_trial <= 1
    errors = [error for outcome in outcomes for error in outcome.errors_m]
    assert len(errors) == 30
    assert sum(error > learning.TOLERANCE_M for error in errors) <= 3


def test_twelve_real_phones_keep_the_promise_through_the_real_server(site, real_data):
    survey = freiburg.Survey(site, real_data / "crowds" / "freiburg_groups_points.csv")
    replay = survey.replay(survey.points[:4], tolerance_m=32, epsilon=4)
    assert (len(survey.phones), len(survey.points), len(replay.errors_m)) == (12, 17, 4)
    assert max(replay.guaranteed_m) <= 32
    assert sum(error > 32 for error in replay.errors_m) <= 1
