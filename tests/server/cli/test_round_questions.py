import shlex

import pytest
from click.testing import CliRunner

from inception_server.campaigns.rounds import draft_editing
from inception_server.cli import main


@pytest.fixture
def create(site, tmp_path):
    places = tmp_path / "places.csv"
    places.write_text("name,lat,lon\nLibrary,45.62,9.2\n")
    line = (
        f"round create R --places {places} --data {tmp_path / 'data'} --epsilon-bound 4 "
        "--max-payment 5 --bidding-ends 1d --sensing-ends 2d --rule vote "
    )
    return lambda more: CliRunner().invoke(main, shlex.split(line + more), catch_exceptions=False)


def test_questions_are_asked_beside_the_measurement_or_by_themselves(site, create):
    def made(more):
        result = create(more)
        assert "0.1.0" in result.stderr
        tasks = draft_editing.spec_of(site.access, result.stdout.strip()).tasks
        assert len({each.place_id for each in tasks}) == 1
        return [(each.question, each.options) for each in tasks]

    lit = ("Lit?", ("yes", "no"))
    assert made("--tolerance 25 --question Lit?") == [("", ()), lit]
    two = "--question Lit? --answers yes,no --question Colour? --answers 'red, dark; green'"
    assert made(f"--kind choice {two}") == [lit, ("Colour?", ("red, dark", "green"))]


def test_a_mistake_with_a_question_is_named(create):
    for more, cause in {
        "--kind choice": "needs a --question",
        "--question Lit?": "--tolerance",
        "--tolerance 25 --answers a,b": "once for each --question",
        "--tolerance 25 --question Lit? --rule tight": "Use the rule `vote`",
    }.items():
        result = create(more)
        assert result.exit_code
        assert cause in result.stderr
