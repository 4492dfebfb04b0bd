import json

import pytest
from click.testing import CliRunner

from inception_server.cli import main

PLACE = "--tolerance 25 --confidence 0.9 --skill 3 --side 100"


def plan(options):
    return CliRunner().invoke(main, ["plan", *options.split()], catch_exceptions=False)


@pytest.mark.parametrize(
    ("options", "workers", "epsilon"),
    [
        ("--tolerance 0.3 --confidence 0.9025 --skill 0.03 --epsilon 1", 10, 1),
        ("--tolerance 0.3 --confidence 0.9025 --skill 0.03 --rule paper", 105, 19.97),
        (f"{PLACE} --epsilon 4", 17, 4),
        (f"{PLACE} --epsilon 4 --rule vote", 5, 4),
        ("--tolerance 0.3 --confidence 0.9025 --skill 0.03 --epsilon 1 --rule vote", 10, 1),
        (f"{PLACE} --rule paper", 540, 83.18),
    ],
)
def test_json_gives_the_workers_and_the_epsilon_of_a_reading(options, workers, epsilon):
    result = plan(f"{options} --json")
    answer = json.loads(result.stdout)
    assert (answer["workers_per_task"], round(answer["epsilon"], 2)) == (workers, epsilon)
    assert result.stderr == ""


def test_the_plain_answer_names_its_estimate_as_one():
    assert plan(f"{PLACE} --epsilon 4").stdout.splitlines() == [
        "Workers per task: 17",
        "Privacy loss:     epsilon 4 per reading, at most",
        "Promise:          within 25 m, 90% of the time",
        "Typical error:    about 6.2 m (an estimate, not a promise)",
    ]


def test_an_epsilon_that_the_paper_rule_ignores_gets_a_note_beside_clean_json():
    result = plan(f"{PLACE} --rule paper --epsilon 1 --json")
    assert json.loads(result.stdout)["epsilon"] > 80
    assert "--epsilon is not used" in result.stderr


def test_an_absurd_crowd_is_counted_but_not_modelled():
    answer = json.loads(
        plan("--tolerance 0.00001 --confidence 0.9 --skill 0 --rule paper --json").stdout
    )
    assert answer["workers_per_task"] > 10**10
    assert answer["typical_error"] is None


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (PLACE, "needs --epsilon"),
        (f"{PLACE} --epsilon -1", "epsilon must be"),
        (f"{PLACE} --epsilon 1 --skill 20", "a skill below 17.68 m, not 20 m"),
        (f"{PLACE} --rule paper --skill 10", "a skill below 8.839 m"),
        (f"{PLACE} --epsilon 1 --skill nan", "A skill is"),
        (f"{PLACE} --epsilon 1 --confidence 90", "0.9 means 90%"),
        (f"{PLACE} --epsilon 1 --side 0", "size of the range"),
        (f"{PLACE} --rule vote", "vote rule needs --epsilon"),
        (f"{PLACE} --rule vote --epsilon 4 --skill 40", "vote rule needs a skill below 27"),
        (f"{PLACE} --rule vote --epsilon 4 --side 5000", "make the square smaller"),
        (f"{PLACE} --rule loose", "tight or paper"),
        ("--tolerance 25 --confidence 0.9 --skill 3 --epsilon 1", "give --side"),
    ],
)
def test_bad_input_gets_one_message_that_names_the_cause(options, cause):
    result = plan(f"{options} --json")
    assert (result.exit_code, result.stdout) == (1, "")
    assert cause in result.stderr
    assert len(result.stderr.splitlines()) == 1
