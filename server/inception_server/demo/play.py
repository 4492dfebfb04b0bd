"""Play the demo's round from announcement to publication."""

import json
from collections.abc import Callable, Sequence
from contextlib import closing
from typing import Any

from attrs import frozen

from inception_server.campaigns.platform import Platform
from inception_server.demo.crowd_process import Event, crowd_process
from inception_server.demo.organizer import Organizer
from inception_server.demo.scenario import ROUGHNESS_TOLERANCE, Scenario
from inception_server.kinds import is_position
from inception_server.serving import serving
from inception_shared.geometry import Point, distance_m
from inception_shared.tasks import ROUGHNESS_UNIT, Kind

# A step's title, and how much of it is done out of how much.
Progress = Callable[[str, int, int], None]

_CROWD_STEPS = {
    "enrol": "Workers join, each with her own key",
    "bid": "They send sealed, signed bids",
    "measure": "The winners measure and deliver",
    "check": "Phones check their receipts",
}


@frozen
class Accuracy:
    """The published results of one kind of task, in that kind's unit."""

    noun: str
    unit: str
    promised: float
    errors: Sequence[float]
    guarantees: Sequence[float]

    @property
    def within_promise(self) -> int:
        return sum(error <= self.promised for error in self.errors)


@frozen(kw_only=True)
class Outcome:
    """What the API and the crowd reported. Errors are against the emulated truth."""

    scenario: Scenario
    round: dict[str, Any]
    ledger: list[dict[str, Any]]
    workers: int
    receipts: list[dict[str, Any]]
    errors_m: list[float]
    guarantees_m: list[float]
    geojson: bytes
    payouts: bytes
    road_errors_mps2: Sequence[float] = ()
    road_guarantees_mps2: Sequence[float] = ()

    def accuracies(self) -> list[Accuracy]:
        places = Accuracy("place", "m", self.scenario.tolerance_m, self.errors_m, self.guarantees_m)
        roads = Accuracy(
            "road",
            ROUGHNESS_UNIT,
            ROUGHNESS_TOLERANCE,
            self.road_errors_mps2,
            self.road_guarantees_mps2,
        )
        return [places, roads] if self.scenario.roads else [places]

    def summary(self) -> dict[str, Any]:
        """The content of `summary.json`. `total_paid` is in euros."""
        paid_minor = sum(entry["payment_minor"] for entry in self.ledger)
        return {
            "tasks": self.round["tasks"],
            "published": sum(len(kind.errors) for kind in self.accuracies()),
            "dropped": self.round["dropped"],
            "within_promise": sum(kind.within_promise for kind in self.accuracies()),
            "tolerance_m": self.scenario.tolerance_m,
            "confidence": self.round["confidence"],
            "rule": self.round["rule"],
            "workers": self.workers,
            "winners": self.round["winners"],
            "readings": self.round["readings_received"] - self.round["skipped"],
            "largest_bundle": max((each.get("tasks", 0) for each in self.receipts), default=0),
            "receipts_verified": sum(receipt["verified"] for receipt in self.receipts),
            "epsilon": self.round["epsilon"],
            "epsilon_bound": self.round["epsilon_bound"],
            "total_paid": paid_minor / 10 ** self.round["currency"]["digits"],
            "currency": self.round["currency"]["code"],
        }


def play(
    platform: Platform, scenario: Scenario, workers: int | None, seed: int, progress: Progress
) -> Outcome:
    def watch(event: Event) -> None:
        if event["event"] in _CROWD_STEPS:
            progress(_CROWD_STEPS[event["event"]], event["done"], event["total"])

    def step(title: str, act: Callable[[], Any]) -> Any:
        progress(title, 0, 1)
        result = act()
        progress(title, 1, 1)
        return result

    size = f"--workers={workers}" if workers else f"--bids-per-task={scenario.bids_per_task}"
    options = [size, f"--seed={seed}", *(["--by-car"] if scenario.by_car else [])]
    with serving(platform) as url, closing(Organizer(platform, url, "Demo")) as organizer:
        round_id = organizer.post("rounds", scenario.request())["id"]
        path = f"rounds/{round_id}"
        step("The organizer announces the round", lambda: organizer.post(f"{path}/open"))
        with crowd_process(organizer.open_invite(), options) as crowd:
            crowd.wait_for("bid", watch)
            awarded = step(
                "The auction picks the winners", lambda: organizer.close_bidding(round_id)
            )
            if awarded["winners"]:  # With none, the round settles by itself.
                crowd.wait_for("measure", watch)
                step(
                    "The server settles and adds the noise",
                    lambda: organizer.post(f"{path}/settle", {"undecided": "accept"}),
                )
            ending = crowd.wait_for("ended", watch)
        round_ = step("The organizer publishes", lambda: organizer.post(f"{path}/publish"))
        geojson = organizer.download(f"{path}/results.geojson")
        payouts = organizer.download("ledger/payouts.csv")
        ledger = organizer.get("ledger")
    results = [
        f for f in json.loads(geojson)["features"] if f["properties"]["status"] == "published"
    ]
    places = [f for f in results if is_position(Kind(f["properties"]["kind"]))]
    roads = [f["properties"] for f in results if not is_position(Kind(f["properties"]["kind"]))]
    return Outcome(
        scenario=scenario,
        round=round_,
        ledger=ledger,
        workers=ending["workers"],
        receipts=ending["receipts"],
        errors_m=[
            distance_m(
                Point(*reversed(feature["geometry"]["coordinates"])),
                Point(*ending["truth"][str(feature["properties"]["task"])]),
            )
            for feature in places
        ],
        guarantees_m=[feature["properties"]["guaranteed"] for feature in places],
        road_errors_mps2=[abs(r["value"] - ending["truth"][str(r["task"])]) for r in roads],
        road_guarantees_mps2=[road["guaranteed"] for road in roads],
        geojson=geojson,
        payouts=payouts,
    )
