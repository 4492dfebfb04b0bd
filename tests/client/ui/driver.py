"""A finger and a pair of eyes on the app's real window. Import it only once the window is open."""

import time
import unicodedata

from kivy.base import EventLoop
from kivy.core.window import Window
from kivy.tests.common import UnitTestTouch

from inception_client.ui.kit.controls import Field, Tappable
from inception_client.ui.kit.map_view import MapView
from inception_client.ui.kit.scroller import Scroller
from inception_client.ui.kit.text import Text

PATIENCE_S = 60


def as_read(text):
    """Without the characters that are never drawn, and with plain spaces."""
    return "".join(c for c in text if unicodedata.category(c) != "Cf").replace("\u00a0", " ")


class Driver:
    """Finds things by their words, as a person does, and touches them through the event loop."""

    def __init__(self, shell, root):
        self.shell, self.root = shell, root

    def frame(self):
        EventLoop.idle()
        Window.mainloop()

    def settle(self):
        """Draw what the last change brought, without waiting for the next beat."""
        self.shell.update_soon()
        self.frame()
        self.frame()

    def until(self, condition, what="the condition"):
        give_up = time.monotonic() + PATIENCE_S
        while not (found := condition()):
            assert time.monotonic() < give_up, f"waited in vain for {what}; saw {self.texts()}"
            self.frame()
        return found

    def parts(self, cls, within=None):
        """Those that she can reach: an open dialog hides the rest of the app."""
        tops = [within] if within else [self.shell.dialog or self.shell, *self.shell.companions]
        return [part for top in tops for part in top.walk(restrict=True) if isinstance(part, cls)]

    def texts(self):
        return [as_read(part.text) for part in self.parts(Text) if part.text]

    def shows(self, words):
        return any(words in text for text in self.texts())

    def see(self, words):
        """The whole text that holds these words, once there is one."""
        return self.until(lambda: next((t for t in self.texts() if words in t), None), repr(words))

    def see_no(self, words):
        self.until(lambda: not self.shows(words), f"{words!r} to go")

    def beside(self, name):
        """The value of the fact with this name."""
        self.settle()
        found = self.see(name)
        texts = self.texts()
        return texts[texts.index(found) + 1]

    def button(self, words):
        def is_named(tappable):
            names = [getattr(tappable, "text", ""), *(t.text for t in self.parts(Text, tappable))]
            return tappable.action and words in map(as_read, names)

        self.settle()
        return self.until(lambda: next(filter(is_named, self.parts(Tappable)), None), repr(words))

    def tap(self, *names):
        for words in names:
            self.touch(*self.reach(self.button(words)))

    def field(self, label):
        def find():
            return next((f for f in self.parts(Field) if as_read(f.label) == label), None)

        self.settle()
        return self.until(find, repr(label))

    def type(self, label, text):
        """Replace what the field holds."""
        entry = self.field(label).entry
        self.touch(*self.reach(entry))
        self.until(lambda: entry.focus, f"the keyboard for {label!r}")
        entry.text = ""
        Window.dispatch("on_textinput", text)
        # Kivy lifts a finger that was put on an entry a moment late.
        self.until(lambda: not entry._touch_count, "the finger to lift")
        entry.focus = False
        self.settle()

    def stand_still(self):
        """Wait until the emulated worker has stopped walking."""
        locator = self.shell.session.locator
        self.until(lambda: locator.fix and (locator.fix.speed_mps or 0) < 0.5, "her to stop")

    def back(self):
        """Android's back button. Whether the app had a use for it."""
        handled = Window.dispatch("on_keyboard", 27, 0, None, [])
        self.settle()
        return handled

    def reach(self, part):
        """Scroll to it, and give its middle in the window."""
        holder = part
        while holder is not self.root and not isinstance(holder, Scroller):
            holder = holder.parent
        if isinstance(holder, Scroller) and holder.viewport_size[1] > holder.height:
            holder.scroll_to(part, animate=False)
            self.frame()
        return part.to_window(*part.center)

    def scroll_to(self, height):
        """1 is the top of the page, and 0 its end."""
        self.parts(Scroller)[0].scroll_y = height
        self.settle()

    def touch(self, x, y):
        finger = UnitTestTouch(x, y)
        finger.touch_down()
        finger.touch_up()
        self.settle()

    def drag(self, *strokes):
        """Each stroke is one finger's start and end. They move together."""
        fingers = [UnitTestTouch(*start) for start, _ in strokes]
        for finger in fingers:
            finger.touch_down()
        for step in range(1, 6):
            for finger, (start, end) in zip(fingers, strokes, strict=True):
                finger.touch_move(
                    *(a + (b - a) * step / 5 for a, b in zip(start, end, strict=True))
                )
            self.frame()
        for finger in fingers:
            finger.touch_up()
        self.settle()

    def map(self, within=None):
        self.settle()
        return self.until(lambda: self.parts(MapView, within or self.shell), "a map")[0]

    def tap_marker(self, name, within=None):
        view = self.map(within)
        spot = next(each.spot for each in view.markers if each.tasks[0].name == name)
        x, y = view.viewport.to_pixels(spot)
        self.touch(*view.to_window(view.x + x, view.y + y))

    def picture(self, part=None):
        """As a Pillow image."""
        from PIL import Image

        self.settle()
        texture = (part or self.shell).export_as_image().texture
        return Image.frombytes("RGBA", texture.size, texture.pixels).convert("RGB")
