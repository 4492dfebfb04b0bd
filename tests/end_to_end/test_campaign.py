"""A campaign in Chromium: from the first link, through two rounds, to one map and one export."""

import csv
import io

from inception_client.measure.measurement import Measurement
from inception_shared.invites import Invite
from tests.end_to_end import browser
from tests.end_to_end.browser import PHONE, press
from tests.end_to_end.journey import PASSWORD, Journey, first_start
from tests.rig import QUALITY, Phone
from tests.tools import need

QUESTION = "Is it reachable at night?"
REGISTER = [
    {"id": f"00{n}", "name": name, "street": f"Via Roma {n}", "hours": "8-18", "lat": f"45.00{n}"}
    | {"lon": "9.002", "status": "=checked"}
    for n, name in enumerate(["Library", "Pool", "Market", "Chapel"], start=1)
]

# Enough that the vote gives a wrong answer less than once in a million times.
CREW = 14


def work(page, phones, names):
    """Everyone signs up for these places with their questions, and answers "yes"."""
    round_id = page.url.rpartition("/")[2]
    for phone in phones:
        tasks = phone.view(round_id).announcement.tasks
        phone.bid(round_id, 0, tasks=tuple(task.id for task in tasks if task.name in names))
    press(page, "Close bidding now", "Close and hand out the tasks")
    page.wait_for_selector("#round[data-state=sensing]")
    for phone in phones:
        for task in phone.view(round_id).undelivered:
            taken = Measurement(values=(0.0,) if task.options else (0.7, 0.5), quality=QUALITY)
            phone.worker.deliver(phone.membership, round_id, task.id, taken)
        phone.sync()
    page.wait_for_selector("#round[data-state=settled]")


def test_two_rounds_with_a_question_give_one_map_and_her_own_columns_back(tmp_path):
    need(browser.CHROMIUM, "chromium")
    with (tmp_path / "register.csv").open("w", newline="") as file:
        writer = csv.DictWriter(file, list(REGISTER[0]))
        writer.writeheader()
        writer.writerows(REGISTER)
    complaints, clicks = [], []
    with browser.chromium() as chromium, first_start(tmp_path) as link:
        page = browser.new_page(chromium, complaints, viewport=PHONE)
        page.expose_function("countClick", lambda: clicks.append(1))
        page.add_init_script("addEventListener('pointerdown', () => countClick(), true)")
        journey = Journey(page)

        def type_in(label, *texts):
            page.get_by_label(label, exact=True).click()
            for text in texts:
                page.keyboard.type(text)
                page.keyboard.press("Tab")

        page.goto(link)
        type_in("Name", "organizer", PASSWORD, PASSWORD)
        press(page, "Create the account")
        type_in("Name", "Defibrillators")
        press(page, "Create the campaign")
        press(page, "Start a round")
        with page.expect_file_chooser() as chooser:
            page.locator("#file").click()
        chooser.value.set_files(tmp_path / "register.csv")
        press(page, "Upload and check")
        press(page, "Yes, use")
        page.get_by_label("They are volunteers").click()
        type_in("Ask a question at each place", QUESTION, "yes, no")
        press(page, "Save as a draft")
        press(page, "Open for bids")
        first_round = page.url
        press(page, "Invite more")
        page.get_by_label("One for everyone").click()
        press(page, "Make invites")
        invite = Invite.parse(journey.invite_link())
        page.goto(first_round)  # The browser's Back.

        phones = [Phone(tmp_path / f"phone-{number}") for number in range(CREW)]
        for phone in phones:
            phone.membership = phone.worker.join(invite)
        work(page, phones, {"Library", "Pool", "Market"})
        address = journey.publish()
        assert 15 <= len(clicks) <= 20

        press(page, "New round from the 1 place left over")
        press(page, "Open for bids")
        work(page, phones, {"Chapel"})
        assert journey.publish() == address
        press(page, "Map")
        export = list(csv.DictReader(io.StringIO(journey.download("CSV").decode("utf-8-sig"))))
        page.goto(address)
        page.wait_for_selector("#map[data-marks='4']")
        public = page.inner_text("main")

    assert complaints == []
    assert all(row["name"] in public for row in REGISTER)
    assert QUESTION in public
    assert "Via Roma" not in public
    by_name = {row["name"]: row for row in export}
    for original in REGISTER:
        row = by_name.pop(original["name"])
        kept = {heading: row.get(f"original_{heading}", row.get(heading)) for heading in original}
        assert kept == original | {"status": "'=checked"}
        assert (row["status"], row[QUESTION]) == ("published", "yes")
        assert float(row["moved_m"]) > 0
    assert by_name == {}
