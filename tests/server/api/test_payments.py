from inception_server.campaigns.team import tokens
from inception_server.store.tables import Role
from tests.rig import dump
from tests.server.campaigns.payments import scenes


def test_a_script_gets_each_payment_in_one_file_only(site):
    entries = scenes.settled(site)
    paypal = site.api("POST", "payout-files", {"for_paypal": True}).json()["id"]
    made = site.api("POST", "payout-files")
    file = made.json()["id"]
    assert (made.status_code, made.json()["payments"], made.json()["total_minor"]) == (201, 1, 400)
    assert "nothing to export" in site.api("POST", "payout-files").json()["message"]
    download = site.api("GET", f"payout-files/{paypal}/payouts.csv?decimal_comma=true").text
    assert f'a@example.org,"4,00",EUR,{entries[0]}' in download
    assert entries[2] in site.api("GET", f"payout-files/{file}/payouts.csv").text

    assert site.api("POST", f"payout-files/{file}/paid").status_code == 204
    assert "marked as paid" in site.api("GET", f"payout-files/{file}/payouts.csv").text
    assert site.api("POST", f"payout-files/{paypal}/withdraw").status_code == 204
    for method, step in [("GET", "payouts.csv"), ("POST", "paid")]:
        assert "was withdrawn" in site.api(method, f"payout-files/{paypal}/{step}").text
    assert site.api("POST", f"payout-files/{file}/unpaid", {"reason": "Bounced"}).status_code == 204
    assert [(f["id"], f["unpaid"]) for f in site.api("GET", "payout-files").json()] == [(file, 1)]
    listing = site.api("GET", "ledger/payouts.csv").text
    assert [entry in listing for entry in entries] == [True, True, False]


def test_a_script_corrects_once_however_often_it_sends_the_request(site):
    hers, late, _ = scenes.settled_with_late_work(site)
    site.api("POST", "ledger/paid", {"references": [hers]})
    body = {"reference": hers, "amount_minor": -100, "reason": "Too much", "number": 1}
    entry = site.api("POST", "ledger/corrections", body).json()
    assert site.api("POST", "ledger/corrections", body).json() == entry
    assert site.api("POST", "ledger/corrections", body | {"amount_minor": 5}).status_code == 409
    names = ("receipt", "payment", "paid", "owed", "overpaid")
    assert [entry[f"{name}_minor"] for name in names] == [400, 300, 400, 0, 100]

    site.api("POST", "ledger/unpaid", {"references": [hers], "reason": "Bounced"})
    (work,) = site.api("GET", "ledger/late").json()
    assert (work["entry"]["reference"], work["late_tasks"], work["missing_minor"]) == (late, 1, 400)
    assert site.api("POST", "ledger/late/pay", {"references": [late]}).status_code == 204
    entries = {each["name"]: each for each in site.api("GET", "ledger").json()}
    assert [entries[f"Worker {n}"]["owed_minor"] for n in (1, 2, 3)] == [300, 400, 0]
    assert [(each["type"], each["reason"]) for each in entries["Worker 1"]["events"]] == [
        ("paid", ""),
        ("corrected", "Too much"),
        ("unpaid", "Bounced"),
    ]
    everyone = {"references": [each["reference"] for each in entries.values()]}
    assert site.api("POST", "ledger/paid", everyone).status_code == 204
    assert [each["owed_minor"] for each in site.api("GET", "ledger").json()] == [0, 0, 0]


def test_neither_a_viewer_nor_another_campaign_reaches_payments(site):
    hers, late, _ = scenes.settled_with_late_work(site)
    file = f"payout-files/{site.api('POST', 'payout-files').json()['id']}"
    viewer, neighbour = tokens.create(site.access, "viewer", Role.VIEWER), site.neighbour().token
    why, before = {"reason": "Why"}, dump(site.platform)
    for request in [
        ("GET", f"{file}/payouts.csv", None),
        ("POST", f"{file}/paid", None),
        ("POST", f"{file}/unpaid", why),
        ("POST", f"{file}/withdraw", None),
        ("POST", "payout-files", {"round": hers.split("-")[0]}),
        ("GET", f"ledger/late?round={hers.split('-')[0]}", None),
        ("POST", "ledger/late/pay", {"references": [late]}),
        ("POST", "ledger/unpaid", {"references": [hers], **why}),
        ("POST", "ledger/corrections", {"reference": hers, "amount_minor": 1, "number": 1, **why}),
    ]:
        statuses = [site.api(*request, token=token).status_code for token in (viewer, neighbour)]
        assert statuses == [403, 404], request
    assert dump(site.platform) == before
