"""Store unsent task selections and measurements, and prices as typed, to survive a restart."""

import json

from inception_client.bidding import privacy_price, privacy_worth
from inception_client.measure.measurement import Measurement
from inception_client.profile import Profile
from inception_client.rounds import RoundView
from inception_shared.wire import from_data, to_data


class Drafts:
    """Kept among the profile's preferences, under `draft/MEMBERSHIP/ROUND/`."""

    def __init__(self, profile: Profile) -> None:
        self._profile = profile

    def bundle(self, view: RoundView) -> set[int]:
        """The tasks that she has ticked, or else those of her bid."""
        if stored := self._profile.preference(_prefix(view) + "bundle/"):
            return set(json.loads(stored))
        return {task.id for task in view.visits(view.offer.tasks if view.offer else ())}

    def keep_bundle(self, view: RoundView, tasks: set[int]) -> None:
        self._profile.set_preference(_prefix(view) + "bundle/", json.dumps(sorted(tasks)))

    def worth_minor(self, view: RoundView) -> int:
        """What she said that her privacy is worth, which her bid holds only rounded."""
        price_minor = view.offer.privacy_price_minor if view.offer else 0
        bound, typed = (
            view.announcement.epsilon_bound,
            self._profile.preference(_prefix(view) + "worth/"),
        )
        if typed and privacy_price(int(typed), bound) == price_minor:
            return int(typed)
        return privacy_worth(price_minor, bound)

    def keep_worth(self, view: RoundView, worth_minor: int) -> None:
        self._profile.set_preference(_prefix(view) + "worth/", str(worth_minor))

    def notices_read(self, view: RoundView) -> int:
        return int(self._profile.preference(_prefix(view) + "notices/") or 0)

    def keep_notices_read(self, view: RoundView, count: int) -> None:
        self._profile.set_preference(_prefix(view) + "notices/", str(count))

    def measurement(self, view: RoundView, task_id: int) -> Measurement | None:
        stored = self._profile.preference(f"{_prefix(view)}{task_id}/")
        return from_data(json.loads(stored), Measurement) if stored else None

    def measured(self, view: RoundView) -> list[int]:
        """The tasks with a measurement that waits for her to send it."""
        with self._profile.read() as database:
            query = "SELECT name FROM preferences WHERE instr(name, ?) = 1"
            names = [name.split("/")[-2] for (name,) in database.execute(query, (_prefix(view),))]
        return [int(name) for name in names if name.isdigit()]

    def keep_measurement(self, view: RoundView, task_id: int, taken: Measurement) -> None:
        self._profile.set_preference(f"{_prefix(view)}{task_id}/", json.dumps(to_data(taken)))

    def drop_measurement(self, view: RoundView, task_id: int) -> None:
        self._drop(f"{_prefix(view)}{task_id}/")

    def drop_bundle(self, view: RoundView) -> None:
        self._drop(_prefix(view) + "bundle/")

    def drop_campaign(self, membership: str) -> None:
        self._drop(f"draft/{membership}/")

    def _drop(self, prefix: str) -> None:
        with self._profile.write() as database:
            database.execute("DELETE FROM preferences WHERE instr(name, ?) = 1", (prefix,))


def _prefix(view: RoundView) -> str:
    return f"draft/{view.membership}/{view.id}/"
