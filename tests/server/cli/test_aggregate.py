import csv
import io

import numpy as np
import pytest
from click.testing import CliRunner

from inception_server.cli import main
from inception_server.files.spreadsheets import xlsx_bytes
from tests.server.mechanism.skill import crowds

ROWS = "b,ann,1.5\nb,bo,2.5\né,ann,7\n"
PLAIN = f"item,worker,value\n{ROWS}"
RESULT = "item,value\nb,2\né,7\n"


@pytest.fixture
def aggregate(tmp_path):
    def run(answers, *flags, gold=None, limits=(0, 10)):
        files = []
        for name, content in (("answers.csv", answers), ("gold.csv", gold or "")):
            files.append(str(tmp_path / name))
            (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        arguments = [files[0], "--range", *map(str, limits), *flags]
        arguments += [] if gold is None else ["--gold", files[1]]
        return CliRunner().invoke(main, ["aggregate", *arguments], catch_exceptions=False)

    return run


def test_a_fifth_of_the_emotion_truths_beats_the_mean_on_the_rest(aggregate, real_data):
    header, *truths = (real_data / "crowds" / "emotion_truth.csv").read_text().splitlines()
    result = aggregate(
        (real_data / "crowds" / "emotion_answers.csv").read_bytes(),
        gold="\n".join([header, *truths[::5]]),
        limits=(-100, 100),
    )
    values = {
        row["item"]: float(row["value"]) for row in csv.DictReader(io.StringIO(result.stdout))
    }
    emotion = crowds.emotion(real_data)
    known = np.where(np.arange(700) % 5 == 0, emotion.truths, np.nan)
    found = np.array([values[str(item)] for item in range(1, 701)])
    assert emotion.error(found, known) < min(emotion.plain_errors(known))


@pytest.mark.parametrize(
    "answers",
    [
        PLAIN,
        ROWS,
        PLAIN.encode("utf-16"),
        f"\ufeffRatings, 2030\n\nquestion,worker,answer\n{ROWS}",
        f"Frage,Person,Antwort\n{ROWS}",
        "Value (dB);WorkerId;Task ID\r\n1,5;ann;b\r\n2,5;bo;b\r\n7;ann;é\r\n",
        "id\tannotator\titem\tseconds\trating\n1\tann\tb\t9\t1.5\n2\tbo\tb\t9\t2.5\n3\tann\té\t9\t7",
        "worker,item,dB\nann,b,1.5\nbo,b,2.5\nann,é,7\n",
        f"{PLAIN}é,bo,NA\né,cy,\n",
        "item,worker,value\nb,ann,1\nb,ann,2\nb,bo,2.5\né,ann,7\n",
        xlsx_bytes({"A": [PLAIN.split()[0].split(","), *csv.reader(ROWS.split())]}),
    ],
    ids=range(11),
)
def test_the_same_answers_give_the_same_values_however_they_are_saved(aggregate, answers):
    assert aggregate(answers).stdout == RESULT


def test_columns_can_be_named(aggregate):
    flags = ["--item-column", "x", "--worker-column", "3", "--value-column", "z"]
    answers = "n,x,y,z\n" + "".join(f"0,{row}\n" for row in ROWS.split())
    assert "--item-column x" in aggregate(answers).stderr
    assert aggregate(answers, *flags).stdout == RESULT


NUMBERED = "b,1,7\nb,3,8\nc,5,7\nc,7,8\n"


@pytest.mark.parametrize(
    ("answers", "options"),
    [
        (f"spot,lux,meter\n{NUMBERED}", ["--value-column lux", "--value-column meter"]),
        (NUMBERED, ["--value-column 'column 2'", "--value-column 'column 3'"]),
        ("lux,worker,pole\n1.5,a,7\n2.5,b,7\n", ["--value-column lux", "--value-column pole"]),
        ("item,worker,score,guess\na,b,1,2\n", ["--value-column score", "--value-column guess"]),
        ("image,question,worker,value\na,b,c,2\n", ["--item-column image"]),
        ("phone,spot,lux\na,b,1\nc,b,2\n", ["--item-column phone", "--item-column spot"]),
        ("item,value,certainty\na,1,0.5\na,2,0.9\n", ["--worker-column certainty"]),
    ],
)
def test_columns_that_are_open_to_doubt_are_asked_about(aggregate, answers, options):
    result = aggregate(answers)
    assert (result.exit_code, result.stdout) == (1, "")
    assert all(option in result.stderr for option in options)


@pytest.mark.parametrize(
    ("answers", "flags"),
    [
        (f"spot,lux,meter\n{NUMBERED}", ["--value-column", "lux"]),
        ("spot,lux,meter\nb,1,x\nb,3,y\nc,5,x\nc,7,y\n", []),
        ("b,7,1.5\nb,8,2.5\nc,7,6\nc,8,6\n", []),
    ],
    ids=["answered", "one column of numbers", "only one can be the workers' numbers"],
)
def test_columns_with_unknown_headings_are_taken_once_there_is_no_doubt(aggregate, answers, flags):
    assert aggregate(answers, *flags).stdout == "item,value\nb,2\nc,6\n"


@pytest.mark.parametrize(
    "answers",
    ["item,ann,bo\na,1,2\nb,3,4\n", "pole,ann,bo,cy\na,1.5,,2\nb,3,4,5\n", "a,1,2\nb,1,3"],
)
def test_a_column_for_each_worker_is_refused_with_the_layout_that_is_needed(aggregate, answers):
    result = aggregate(answers)
    assert result.exit_code == 1
    assert "One row for each answer is needed" in result.stderr


def test_case_makes_no_new_worker_but_does_make_a_new_item_and_both_get_a_note(aggregate):
    result = aggregate("item,worker,value\nb,Zoë,1\nb,ZOË,1\nb,bo,3\nB,zoë,5\n")
    assert result.stdout == "item,value\nb,2\nB,5\n"
    assert 'one worker: "Zoë" = "ZOË" = "zoë"' in result.stderr
    assert 'kept apart: "b" = "B"' in result.stderr
    assert "2 workers" in result.stderr


def test_estimates_with_a_long_tail_ask_for_truths_and_are_corrected_by_them(aggregate):
    guesses = {"ann": 0.4, "bo": 0.5, "cy": 0.6}
    rows = [f"i{n},{who},{2**n * share}" for n in range(16) for who, share in guesses.items()]
    answers, limits = "\n".join(["item,worker,value", *rows]), (0, 1e6)
    assert "give some with --gold" in aggregate(answers, limits=limits).stderr
    gold = "item,truth\n" + "".join(f"i{n},{2**n}\n" for n in range(3, 16, 2))
    result = aggregate(answers, gold=gold, limits=limits)
    assert float(dict(csv.reader(result.stdout.split()))["i10"]) == pytest.approx(1024, rel=0.02)
    assert "times the factor" in result.stderr


def test_a_known_truth_is_given_back_and_weights_the_other_items(aggregate):
    answers = "".join(f"{item},good,5\n{item},bad,9\n" for item in "abcdef")
    gold = "id,Ground truth\na,5\nb,5\nc,5\nc,5\nd,5\ne,\nz,1\n"
    result = aggregate(answers, "--weights-only", gold=gold)
    values = dict(csv.reader(result.stdout.split()))
    assert values["a"] == "5"
    assert 5 <= float(values["f"]) < 6
    assert 'nobody answered them: the truths of "z"' in result.stderr
    assert "6 items, 2 workers, 4 known truths. Used the weighted mean." in result.stderr


def test_an_answer_outside_the_range_is_clamped_with_a_note(aggregate):
    result = aggregate(f"{PLAIN}c,ann,9999\n")
    assert result.stdout == f"{RESULT}c,10\n"
    assert "Clamped 1 answer to the range: row 5." in result.stderr
    assert aggregate(PLAIN, gold="item,truth\nb,2\né,11\n").stdout.endswith("é,10\n")


@pytest.mark.parametrize("limits", [(-1e300, 1e300), (1.5, 7), (0, 1e15)])
def test_a_generous_range_costs_no_digits(aggregate, limits):
    assert aggregate(PLAIN, limits=limits).stdout == RESULT


@pytest.mark.parametrize("value", ["0", "0.00000012", "8100000001", "-179.1234567"])
def test_workers_who_agree_get_their_own_answer_back(aggregate, value):
    answers = "item,worker,value\n" + "".join(f"a,{worker},{value}\n" for worker in "xyz")
    assert aggregate(answers, limits=(-1e10, 1e10)).stdout == f"item,value\na,{value}\n"


def test_names_that_look_alike_are_one_item_under_its_first_spelling(aggregate):
    answers = "item,worker,value\ne\u0301\xa0a,ann,1\né a,bo,3\n"
    assert aggregate(answers).stdout == "item,value\ne\u0301\xa0a,2\n"
    assert aggregate(answers, gold="item,truth\né  a,9\n").stdout.endswith(",9\n")


def test_names_stay_as_they_are_unless_a_spreadsheet_would_run_them(aggregate):
    result = aggregate('item,worker,value\n007,a,1\n7,a,2\n-3,a,3\n"x,y",a,4\n=1+1,a,5\n')
    assert result.stdout == 'item,value\n007,1\n7,2\n-3,3\n"x,y",4\n\'=1+1,5\n'


@pytest.mark.parametrize(
    ("answers", "options", "cause"),
    [
        ("", {}, "answers.csv: The file is empty"),
        ("item,worker,value\n", {}, "no answers"),
        ("item,value\na,1\n", {}, "needs these: item, worker, value"),
        (f"{PLAIN}c,ann,loud\n", {}, 'Row 5: "loud" under "value" is not a number'),
        (f"{PLAIN}c,ann,inf\n", {}, 'Row 5: "inf"'),
        (f"{PLAIN}c,ann,1,5\n", {}, "Row 5: it has 4 cells"),
        (f"{PLAIN}c,,1\n", {}, 'Row 5 has nothing under "worker"'),
        ("item,worker,value,value\na,b,1,2\n", {}, "--value-column 4"),
        ('item,worker,value\na,b,"1,234"\n', {}, "--decimal"),
        (PLAIN, {"limits": (5, 5)}, "low end below a high end"),
        (PLAIN, {"limits": (0, "inf")}, "low end below a high end"),
        (PLAIN, {"limits": (0, 1)}, "they run from 1.5 to 7"),
        (PLAIN, {"gold": "item,truth\nb,1\nb,2\n"}, "gold.csv: Rows 2 and 3 give different truths"),
        (PLAIN, {"gold": "item,truth\nb,11\n"}, "Most truths are outside --range 0 10"),
        (PLAIN, {"gold": "item,truth\nB1,1\n"}, "No item with a truth has an answer"),
    ],
)
def test_bad_input_gets_a_message_that_names_the_cause(aggregate, answers, options, cause):
    result = aggregate(answers, **options)
    assert (result.exit_code, result.stdout) == (1, "")
    assert cause in result.stderr
