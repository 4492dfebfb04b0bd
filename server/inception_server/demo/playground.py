"""Live rounds for one tester among an emulated crowd, with an organizer who waits for her."""

import time
from collections.abc import Callable
from datetime import UTC, datetime, timedelta
from typing import Any

from inception_server.campaigns.skill import skills
from inception_server.demo.crowd_process import CrowdProcess
from inception_server.demo.organizer import Organizer
from inception_server.demo.scenario import CONFIDENCE, TIGHT_EPSILON_BOUND
from inception_server.mechanism import rules
from inception_shared.geometry import Point, from_local
from inception_shared.money import Currency
from inception_shared.tasks import Kind, measure_of

# The promises below need five or six workers a task, so the auction has a choice among these.
CROWD_SIZE = 12

# The crowd's costs are shares of the cap, which at this one come to some 3.50 EUR a task.
MAX_PAYMENT_MINOR = 5000
ADVICE = "The crowd asks about 3.50 EUR a task. Ask less to be hired."

# The page refuses a number from far away, but takes one from a browser that gives no position.
BROWSER_ADVICE = (
    'You are not in this town, so block the page\'s location. You can then type "Market noise",\n'
    'and skip a place with "I can\'t measure it" or fake a position in the developer tools.'
)

# After her bid arrives, time for her to see it confirmed, or to withdraw it.
GRACE_S = 4.0

# After a round, time to look at the receipt before the next is announced.
BETWEEN_ROUNDS_S = 5.0

_CENTRE = Point(51.7189, 8.7575)
_NOISE_UNIT, _NOISE_PRIOR = "dB", 2.0


def _tasks() -> list[dict[str, Any]]:
    """Made up, in metres east and north of a town centre."""

    def at(east_m: float, north_m: float) -> dict[str, float]:
        return from_local(_CENTRE, east_m, north_m)._asdict()

    street = [from_local(_CENTRE, *each) for each in ((-20, -190), (70, -170), (150, -185))]
    noise = {"kind": Kind.NUMBER, "low": 30, "high": 90, "unit": _NOISE_UNIT, "tolerance": 20}
    return [
        {"name": "Town hall", "tolerance": 25, **at(-180, -60)},
        {"name": "Library", "tolerance": 25, **at(-90, 220)},
        {"name": "Primary school", "tolerance": 25, **at(230, 150)},
        {"name": "Mill Lane", "kind": Kind.ROUGHNESS, "path": street, "tolerance": 0.8},
        {"name": "Market noise", **noise, **at(60, 10)},
    ]


class Playground:
    """`say` tells the tester what happens. `pause` sleeps, and raises to end the game."""

    def __init__(
        self, organizer: Organizer, url: str, say: Callable[[str], None], pause: Callable[[], None]
    ) -> None:
        self._organizer, self._url, self._say, self._pause = organizer, url, say, pause
        self._rounds = 0
        skills.set_prior(organizer.access, measure_of(Kind.NUMBER, _NOISE_UNIT), _NOISE_PRIOR)

    def play(self, crowd: CrowdProcess) -> None:
        """One round after another, for ever."""
        while True:
            path = self._announce()
            crowd.wait_for("bid", lambda event: None)
            self._say(f"{CROWD_SIZE} emulated workers have bid. Bidding closes once you have.")
            self._hire(path)
            self._await_settlement(path, crowd)
            crowd.wait_for("ended", lambda event: None)
            self._wait(BETWEEN_ROUNDS_S)

    def _announce(self) -> str:
        self._rounds += 1
        now = datetime.now(UTC)
        request = {
            "name": f"Town survey {self._rounds}",
            "rule": rules.RECOMMENDED.name,
            "confidence": CONFIDENCE,
            "epsilon_bound": TIGHT_EPSILON_BOUND,
            "max_payment_minor": MAX_PAYMENT_MINOR,
            "bidding_ends": (now + timedelta(minutes=30)).isoformat(),
            "sensing_ends": (now + timedelta(minutes=60)).isoformat(),
            "partial_policy": "accept",
            "auto_publish": True,
            "tasks": _tasks(),
        }
        path = f"rounds/{self._organizer.post('rounds', request)['id']}"
        self._organizer.post(f"{path}/open")
        self._say(f"\n{request['name']} is open.")
        return path

    def _hire(self, path: str) -> None:
        def has_her_bid(round_: Any) -> bool:
            return bool(round_["bids"] > CROWD_SIZE)

        while self._watch(path, "bidding", has_her_bid)["state"] == "bidding":
            self._wait(GRACE_S)
            round_ = self._organizer.get(path)
            if round_["state"] == "bidding" and has_her_bid(round_):
                self._organizer.post(f"{path}/close-bidding")
        round_ = self._watch(path, "awarding")
        self._say(
            f"The auction hired {round_['winners']} of {round_['bids']} bidders. "
            "The round settles once all of them have delivered."
        )

    def _await_settlement(self, path: str, crowd: CrowdProcess) -> None:
        """The server settles by itself, once everyone has delivered or at the deadline."""
        if self._organizer.get(path)["state"] == "sensing":
            crowd.wait_for("measure", lambda event: None)
        round_ = self._watch(path, "sensing")
        owed = Currency(**round_["currency"]).format(round_["awarded_minor"])
        self._say(
            f"Settled at ε = {round_['epsilon']}, with {owed} awarded. The published results:\n"
            f"{self._url}/api/v1/public/{path}/results.csv"
        )

    def _watch(self, path: str, state: str, is_ready: Callable[[Any], bool] | None = None) -> Any:
        """The round, once it is ready or has left `state`, as it does at a deadline."""
        while (round_ := self._organizer.get(path))["state"] == state:
            if is_ready and is_ready(round_):
                break
            self._pause()
        return round_

    def _wait(self, seconds: float) -> None:
        until = time.monotonic() + seconds
        while time.monotonic() < until:
            self._pause()
