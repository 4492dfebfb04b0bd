"""The app in this process, on an emulated phone whose world a test sets directly."""

from kivy.base import EventLoop
from kivy.core.window import Window
from kivy.metrics import dp
from kivy.uix.boxlayout import BoxLayout

from inception_client.emulator.desk_sensors import DeskSensors
from inception_client.emulator.desktop import Desktop
from inception_client.emulator.display import PANEL_DP
from inception_client.emulator.window import emulator_app
from inception_client.emulator.world import World
from inception_client.profile import Profile
from inception_client.ui.app import WorkerApp
from inception_shared.messages import Offer
from tests.client.ui import town
from tests.client.ui.driver import Driver

PHONE, TABLET = (360, 640), (1024, 720)


class Handset(Driver):
    """Its sensors' time runs a hundred times as fast as life. A pace of 0 stops it."""

    def __init__(self, folder, size=PHONE, *, panel=False, **session_options):
        self.folder, self._panel = folder, panel
        self._session_options = {"poll_every_s": 0.2, **session_options}
        self._size = dp(size[0] + panel * PANEL_DP), dp(size[1])
        self.sensors = DeskSensors(World(), pace=100)
        self.desktop = Desktop(self.sensors, folder)
        self._start()

    def _start(self):
        self.session = self.desktop.open_session(Profile(self.folder), **self._session_options)
        self.app = (
            emulator_app(self.session, self.desktop) if self._panel else WorkerApp(self.session)
        )
        self.shell, self.root = self.app.shell, BoxLayout(size_hint=(None, None), size=self._size)
        self.root.add_widget(self.app.build())
        EventLoop.ensure_window()
        Window.add_widget(self.root)
        self.settle()

    def close(self):
        self.app.dispatch("on_stop")
        Window.remove_widget(self.root)

    def restart(self):
        self.close()
        self._start()

    def resize(self, size):
        self.root.size = self._size = dp(size[0]), dp(size[1])
        self.settle()

    def set_online(self, is_online):
        self.desktop.is_online = is_online
        self.session.background.nudge()

    def join(self, invite):
        self.desktop.links.append(invite.app_link)
        self.tap("I agree", "Join")

    def let_pass(self, seconds):
        """Of the sensors' time, a second to a beat."""
        for _ in range(seconds):
            self.sensors._now_s += 1
            self.shell.update()

    def be_hired(self, site, bundle=(1, 2), **changes):
        """As the only bidder of a round that one worker can cover. Ends on her list of tasks."""
        round_id = town.open_round(site, confidence=0.5, **changes)
        self.join(site.invite)
        self.bid_directly(round_id, 100, bundle)
        self.until(lambda: not self.session.waiting)
        town.close_bidding(site, round_id)
        self.tap("You are hired")
        return round_id

    def measure_place(self, name):
        """From her list of tasks to the review."""
        self.sensors.put_at(self.sensors.world.position(self.task(name)))
        self.tap(name, "Measure here")
        self.see("This is what will be sent")

    def open_round(self, site, **changes):
        round_id = town.open_round(site, **changes)
        self.join(site.invite)
        self.tap("Open for bids")
        # The line about tasks that need people takes room from the map when it comes.
        self.until(lambda: self.session.background.shortages, "the tasks that need people")
        self.settle()
        return round_id

    def fill_in_bid(self, tasks, price="1", privacy_worth=""):
        """From a round's map to the bid's form, filled in and not sent."""
        self.tap("List", *tasks, "Set price")
        self.type("Price for your work", price)
        if privacy_worth:
            self.type("Your privacy is worth at most", privacy_worth)

    def bid_directly(self, round_id, price_minor, tasks=(1, 2)):
        """For tests of what comes after the bid."""
        key = self.until(lambda: next((k for k in self.session.rounds if k[1] == round_id), None))
        offer = Offer(tasks=tasks, sensing_price_minor=price_minor, privacy_price_minor=0)
        assert self.shell.attempt(lambda: self.session.worker.bid(*key, offer))

    def task(self, name):
        views = self.session.rounds.values()
        return next(task for view in views for task in view.announcement.tasks if task.name == name)
