"""Pages speak the organizer's language. A term of the field may stand only in an explanation."""

import ast
import re
from pathlib import Path

import inception_server
from inception_server.campaigns.rounds import awards, settlement
from tests.rig import place
from tests.server.campaigns.field import surveyed
from tests.server.console import rounds

SERVER = Path(inception_server.__file__).parent

JARGON = re.compile(
    r"ε|\b(?:epsilon|calibrat\w*|truth discovery|priors?|award\w*|rules?|settl\w+)\b", re.IGNORECASE
)


def jargon(desk):
    """What a button asks her to confirm is no explanation, though it is folded away like one."""
    assert desk.status == 200, desk.url
    for explanation in desk.page.select("details:not(.confirm), script"):
        explanation.extract()
    text = desk.page.get_text(" ")
    return [text[max(0, found.start() - 30) : found.end() + 30] for found in JARGON.finditer(text)]


def test_no_page_shows_a_term_of_the_field_outside_an_explanation(site, desk):
    found = {}

    def read(address):
        if words := jargon(desk.open(desk.home + address)):
            found.setdefault(address, []).extend(words)

    read("")
    draft_id = site.draft(epsilon=None, tasks=[place(8), surveyed(9, name="Survey mark")])
    edit = desk.open_round(draft_id).link("Edit Survey mark").partition(desk.home)[2]
    for page in ("", "/texts", "/new-place", "/tasks/1/truth"):
        read(f"rounds/{draft_id}{page}")
    read(edit)
    read(f"rounds/{site.open(tasks=[place(7)])}")

    round_id, winners = rounds.awarded(site, tasks=[place(1), surveyed(2)], budget_minor=1)
    for step in (
        lambda: None,
        lambda: awards.set_budget(site.access, round_id, None),
        lambda: (winners[0].deliver(round_id), winners[1].deliver(round_id, [1])),
        lambda: settlement.close_sensing(site.access, round_id),
        lambda: desk.open_round(round_id).press("Accept W"),
        lambda: settlement.settle(site.access, round_id),
        lambda: desk.open_round(round_id).press("Publish for"),
    ):
        step()
        read(f"rounds/{round_id}")
    for page in ("", "name", "workers", f"workers/{winners[0].id}", "team", "log"):
        read(page)
    for page in ("planner", "places", "invites", "payouts", f"rounds/{round_id}/notice"):
        read(page)
    for page in ("map", f"../../map/{site.access.campaign_id}"):
        read(page)
    assert found == {}


def audited_actions(module):
    """The actions that its calls to the log name, directly or through a variable."""
    nodes = list(ast.walk(ast.parse(module.read_text(encoding="utf-8"))))
    assigned = [node for node in nodes if isinstance(node, ast.Assign)]
    for call in nodes:
        if isinstance(call, ast.Call) and re.search("(audit|AuditEntry)$", ast.unparse(call.func)):
            names = set(map(ast.unparse, call.args))
            sources = [call, *(n.value for n in assigned if ast.unparse(n.targets[0]) in names)]
            yield from re.findall(r"'([a-z]+\.[a-z_]+)'", " ".join(map(ast.unparse, sources)))


def test_the_log_has_a_label_for_every_action():
    page = (SERVER / "console" / "templates" / "log.html").read_text(encoding="utf-8")
    modules = [each for each in SERVER.rglob("*.py") if "audit" in each.read_text("utf-8").lower()]
    actions = {action for module in modules for action in audited_actions(module)}
    assert {"round.plan", "server.restore", "round.create", "ledger.paid"} <= actions
    assert actions - set(re.findall(r'"(\w+\.\w+)": "', page)) == set()
