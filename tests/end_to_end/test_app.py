"""The real window against the real server, each a process of its own."""

import os
import re
import signal
import subprocess
import sys
from contextlib import contextmanager

import pytest
import requests

from tests.client.sensors.recordings import nmea, saved
from tests.end_to_end.app_window import app_window
from tests.end_to_end.commands import INCEPTION, WORKER, run
from tests.tools import need

NO_DISPLAY = {"DISPLAY": "", "WAYLAND_DISPLAY": "", "SDL_VIDEODRIVER": ""}


@pytest.fixture(scope="module")
def _can_draw():
    probe = "from inception_client.emulator.display import open_window; open_window(32, 32)"
    env = os.environ | {"SDL_VIDEODRIVER": "offscreen"}
    done = subprocess.run([sys.executable, "-c", probe], env=env, capture_output=True, check=False)
    need(done.returncode == 0, "Kivy, and Debian's libgl1 and libegl1")


@contextmanager
def playground(tmp_path):
    """Gives a function that reads its output up to a pattern. It must leave nothing behind."""
    scratch = tmp_path / "scratch"
    scratch.mkdir()
    with subprocess.Popen(
        [*INCEPTION, "playground", "--no-window"],
        env=os.environ | {"TMPDIR": str(scratch)},
        stdout=subprocess.PIPE,
        encoding="utf-8",
    ) as process:
        try:
            yield lambda pattern: next(
                filter(None, map(re.compile(pattern).search, process.stdout))
            )
        finally:
            process.terminate()
    assert (process.returncode, list(scratch.iterdir())) == (0, [])


@pytest.mark.usefixtures("_can_draw")
def test_from_the_invite_to_the_receipt_through_a_network_cut_and_a_kill(tmp_path):
    profile = f"--profile={tmp_path / 'her'}"
    with playground(tmp_path) as said:
        with app_window(said(r"http\S+")[0], profile) as app:
            app.tap("I agree")
            app.type("Where to pay you", "me@example.org")
            app.tap("Join", "Town survey 1", "List", "Library", "Mill Lane", "Market noise")
            app.tap("Set price")
            app.type("Price for your work", "2,50")
            app.type("Your privacy is worth at most", "0,40")
            app.tap("Send bid")
            app.see("You are hired: 0 of 3 done")

            app.tap("Cut", "Library", "Walk to the task")
            app.see("You are in the square")
            app.stand_still()
            app.tap("Measure here", "Send")
            app.tap("Mill Lane", "Start hands-free", "Drive the stretch", "Send")
            app.tap("Market noise", "Walk to the task")
            app.see("You are at the marker")
            app.tap("Type the number")
            app.type("Your reading", "57,2")
            app.tap("Continue")
            app.see("57.2 dB")
            app.tap("Back", "Back", "Outbox")
            assert app.texts().count("Will retry") == 2
            app.process.send_signal(signal.SIGKILL)
            app.process.wait()

        with app_window(profile) as app:
            app.tap("Town survey 1")
            app.see("2 of 3 done")
            app.tap("Check it")
            app.see("57.2 dB")
            app.tap("Send")
            app.see("Verified")
            epsilon = said(r"Settled at ε = ([\d.]+)")[1]
            assert (app.beside("Exact ε"), app.beside("Promised at most")) == (epsilon, "4")
            asked = float(app.beside("Your bid came to").split()[0])
            assert asked == pytest.approx(2.5 + 0.1 * float(epsilon), abs=0.006)
            assert float(app.beside("Your gain").split()[0]) > 0
            assert 0 < float(app.beside("Spent on 3 readings")) <= 3 * float(epsilon) + 0.01

        with requests.Session() as http:
            http.trust_env = False
            assert http.get(said(r"http\S+")[0]).text.count(",published,") == 5
        said("Town survey 2 is open")


def test_with_no_display_the_playground_says_so_and_ends(tmp_path):
    done = run("playground", cwd=tmp_path, env=NO_DISPLAY)
    assert done.returncode == 1
    assert re.fullmatch(r"Error: (There is no display|The app needs Kivy).*\n", done.stderr)


@pytest.mark.usefixtures("_can_draw")
def test_a_recording_and_a_tablets_size_can_be_given_at_the_start(tmp_path):
    recording = saved(tmp_path, nmea(), "walk.nmea")
    with app_window("--profile", tmp_path / "her", "--replay", recording, "--size=800x600") as app:
        app.see("walk.nmea")


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["hello"], "not an INCEPTION invite"),
        (["--size=big"], "like 360x640"),
        (["--replay=notes.txt"], "notes.txt"),
        (["--profile=notes.txt/her"], "Not a directory"),
    ],
)
def test_bad_input_is_named_before_a_window_opens(tmp_path, arguments, cause):
    saved(tmp_path, "milk, eggs", "notes.txt")
    done = run("app", "--profile=her", *arguments, command=WORKER, cwd=tmp_path, env=NO_DISPLAY)
    assert done.returncode != 0
    assert cause in done.stderr
    assert "Traceback" not in done.stderr
