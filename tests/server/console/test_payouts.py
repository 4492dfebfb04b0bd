import csv
import io
import re
from concurrent.futures import ThreadPoolExecutor

from click.testing import CliRunner

from inception_server.campaigns.payments import payout_files
from inception_server.campaigns.rounds import settlement
from inception_server.cli import main
from inception_shared.errors import BadInput
from tests.rig import both_databases
from tests.server.campaigns.payments import scenes
from tests.server.console import rounds


def rows(content):
    return list(csv.reader(io.StringIO(content.decode("utf-8-sig"))))


def totals(desk):
    """To export, exported and paid."""
    return desk.text(".stat-value").replace(" EUR", "").split()


@both_databases
def test_each_payment_goes_into_one_file_only(site, desk):
    rounds.settled(site)
    assert totals(desk.follow("Payouts")) == ["12.00", "0.00", "0.00"]
    paypal = sorted(rows(desk.press("Export for PayPal").download("Download")))
    assert [(*row[:3], row[5]) for row in paypal] == [
        (f"{who}@example.org", "4.00", "EUR", "PAYPAL") for who in "ab"
    ]
    assert rows(desk.download("With decimal commas"))[0][1] == "4,00"
    assert len(rows(site.api("GET", "ledger/payouts.csv").content)) == 1 + 1

    site.clock.now += 1
    _, only = rows(desk.press("Export as plain CSV").download("Download"))
    assert "IBAN 1" in only
    file = desk.link("Download")
    assert totals(desk.press("Yes, they are paid")) == ["0.00", "8.00", "4.00"]
    assert desk.http.get(file).status_code == 409

    assert totals(desk.press("Mark this one as paid", reference=paypal[0][3]))[2] == "8.00"
    assert totals(desk.press("I did not pay from this file")) == ["4.00", "0.00", "8.00"]
    site.clock.now += 1
    assert rows(desk.press("Export for PayPal").download("Download")) == paypal[1:]


@both_databases
def test_exports_at_the_same_moment_make_one_file(site):
    rounds.settled(site)

    def export(_):
        try:
            return payout_files.create(site.access, for_paypal=False)
        except BadInput:
            return None

    with ThreadPoolExecutor(4) as pool:
        assert len(list(filter(None, pool.map(export, range(4))))) == 1
    assert [batch.payments for batch in payout_files.listing(site.access)] == [3]


def test_what_one_paypal_file_cannot_hold_waits_for_the_next(site, desk, monkeypatch):
    monkeypatch.setattr(payout_files, "PAYPAL_MAX_ROWS", 1)
    rounds.settled(site)
    assert totals(desk.follow("Payouts").press("Export for PayPal")) == ["8.00", "4.00", "0.00"]
    assert totals(desk.press("Export for PayPal")) == ["4.00", "8.00", "0.00"]


def test_the_command_line_marks_as_paid_only_what_its_own_file_held(site, desk, tmp_path):
    def ledger(*arguments):
        return CliRunner().invoke(main, ["ledger", *arguments, "--data", str(tmp_path / "data")])

    rounds.settled(site)
    desk.follow("Payouts").press("Export for PayPal")
    assert "Name the payout file" in ledger("paid").stderr
    first = ledger("payouts")
    file = re.search(r"file (\w+) holds 1 payment, 4.00 EUR", first.stderr)[1]
    assert "IBAN 1" in first.stdout
    assert file in ledger("payouts").stderr
    assert ledger("payouts", "--again", file).stdout == first.stdout

    rounds.settled(site)
    assert "no reference 'slip'" in ledger("paid", file, "slip").stderr
    assert "1 payment, 4.00 EUR" in ledger("paid").stderr
    assert totals(desk.follow("Payouts")) == ["12.00", "8.00", "4.00"]
    second = re.search(r"file (\w+) holds 3 payments", ledger("payouts").stderr)[1]
    assert second in ledger("files").stdout
    assert ledger("withdraw", second).exit_code == 0
    assert totals(desk.follow("Payouts")) == ["12.00", "8.00", "4.00"]


def test_an_organizer_pays_for_late_work_and_undoes_a_file_that_did_not_go_out(site, desk):
    scenes.settled_with_late_work(site)
    assert "Worker 2 Round 1 of 2 tasks" in desk.follow("Payouts").text("#late")
    assert totals(desk.press("Pay as awarded: 4.00 EUR")) == ["8.00", "0.00", "0.00"]
    assert desk.text("#late") == ""
    desk.press("Export as plain CSV").press("Yes, they are paid")
    assert "The reason is empty" in desk.press("The money did not go out").text(".alert")
    desk.press("The money did not go out", reason="The bank refused it")
    assert totals(desk) == ["0.00", "8.00", "0.00"]
    assert len(rows(desk.download("Download"))) == 1 + 2


def test_an_entrys_page_corrects_once_and_keeps_who_did_what_and_why(site, desk):
    rounds.settled(site)
    desk.follow("Payouts").follow("View or correct the pay of Worker 1")
    desk.press("Mark this one as paid")
    typed = {"direction": "deduct", "reason": "<b>One</b> was missed"}
    assert "below zero" in desk.press("Make the correction", amount="5", **typed).text(".alert")
    assert (desk.status, desk.value("#reason")) == (422, typed["reason"])
    for _ in range(2):
        desk.press("Make the correction", amount="1,50 €", number="1", **typed)
    assert "Overpaid by 1.50 EUR" in desk.text("h1")
    assert "Worker 1: 1.50 EUR too much" in desk.follow("Payouts").text("#overpaid")

    desk.follow("View or correct the pay of Worker 1")
    assert totals(desk.press("She does not have", why="Bounced")) == ["2.50", "0.00", "2.50"]
    story = r"Marked as paid 4.00 EUR Admin.*Deducted <b>One</b> was missed 1.50.*undone Bounced"
    assert re.search(story, desk.text("#history"))
    assert desk.text("#history").count("Deducted") == 1


def test_volunteers_are_not_called_unpaid(site, desk):
    round_id = site.open(max_payment_minor=0)
    phones = site.bidders(round_id, prices=(0, 0, 0))
    site.wait()
    for phone in phones:
        phone.deliver(round_id)
    settlement.close_sensing(site.access, round_id)
    assert "took part as a volunteer, so there is nothing to pay" in desk.follow("Payouts").text()
    assert desk.text("#ledger .pill") == "Volunteer Volunteer Volunteer"
    assert not re.search("unpaid|owed", desk.text() + desk.follow("View or correct").text())
