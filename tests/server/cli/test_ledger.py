import re

from tests.server.campaigns.payments import scenes


def test_late_work_is_paid_a_payment_undone_and_pay_corrected(site, home):
    hers, late, _ = scenes.settled_with_late_work(site)
    assert "The work of 1 winner came late" in home.succeed("ledger", "list")
    row = rf"{late} +Worker 2 +Round +1 of 2 +0.00 EUR +4.00 EUR"
    assert re.search(row, home.run("ledger", "late").stdout)
    assert "Added 4.00 EUR" in home.succeed("ledger", "pay-late", late)
    assert "Added 0.00 EUR" in home.succeed("ledger", "pay-late", late)
    file = home.run("ledger", "payouts", "--paypal").stdout
    assert f"b@example.org,4.00,EUR,{late}-1" in file
    assert "2 payments, 8.00 EUR" in home.succeed("ledger", "paid")

    correct = ("ledger", "correct", hers, "--reason", "Too much")
    assert "either --add or --deduct" in home.fail(*correct)
    assert "is EUR, not $" in home.fail(*correct, "--add", "$1")
    assert "3.00 EUR (1.00 EUR overpaid)" in home.succeed(*correct, "--deduct", "€1")
    assert "1 payment, 4.00 EUR" in home.succeed("ledger", "unpaid", hers, "--reason", "Bounced")
    shown = home.run("ledger", "show", hers).stdout
    assert re.search(r"corrected +-1.00 EUR +Too much\n.*command line +unpaid .*Bounced", shown)
    assert re.search(rf"{hers}-2 +3.00 EUR", shown)
    assert "a new reference" in home.fail("ledger", "paid", hers)
    assert "1 payment, 3.00 EUR" in home.succeed("ledger", "paid", f"{hers}-2")
