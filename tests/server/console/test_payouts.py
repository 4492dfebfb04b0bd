import csv
import io
import re
from concurrent.futures import ThreadPoolExecutor

from click.testing import CliRunner

from inception_server.campaigns.payments import payout_files
from inception_server.cli import main
from inception_shared.errors import BadInput
from tests.rig import both_databases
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
