"""`inception playground`."""

import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from pathlib import Path

import click

from inception_server.cli._site import open_platform

_LOOK_EVERY_S = 0.25


@click.command("playground")
@click.option("--no-window", is_flag=True, help="Open no app: only print the links.")
@click.option("--seed", default=0, show_default=True, help="Sets the emulated truth and costs.")
def command(no_window: bool, seed: int) -> None:
    """Play live rounds as a worker, in the desktop app or a browser, among an emulated crowd.

    Everything runs on this machine, and is thrown away when you stop.
    """
    from inception_server.demo.crowd_process import crowd_process
    from inception_server.demo.organizer import Organizer
    from inception_server.demo.playground import ADVICE, BROWSER_ADVICE, CROWD_SIZE, Playground
    from inception_server.serving import serving

    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with suppress(KeyboardInterrupt), ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="inception-")))
        platform = stack.enter_context(open_platform(folder / "data", None, create=True))
        url = stack.enter_context(serving(platform))
        organizer = stack.enter_context(closing(Organizer(platform, url, "Playground")))
        invite = organizer.open_invite()
        options = [f"--profile={folder / 'you'}", "--pace=5", f"--seed={seed}", f"--note={ADVICE}"]
        app = None if no_window else stack.enter_context(_app_process(invite, options))

        def pause() -> None:
            if app and app.poll() is not None:
                raise click.exceptions.Exit(1 if app.returncode else 0)  # It has said why.
            time.sleep(_LOOK_EVERY_S)

        click.echo(f"Invite: {invite}")
        click.echo(f"\nTo play in a browser: {invite.replace('/join#', '/app/#', 1)}")
        click.echo(BROWSER_ADVICE)
        click.echo(f"\nJoin, tick a task or two, and bid. {ADVICE}")
        click.echo("Press Ctrl+C to stop." if no_window else "Close the app's window to stop.")
        crowd = [f"--workers={CROWD_SIZE}", f"--seed={seed}", "--rounds=0", "--failure-rate=0"]
        playground = Playground(organizer, url, click.echo, pause)
        playground.play(stack.enter_context(crowd_process(invite, crowd)))


@contextmanager
def _app_process(invite: str, options: list[str]) -> Iterator["subprocess.Popen[bytes]"]:
    with subprocess.Popen(
        [sys.executable, "-m", "inception_client", "app", invite, *options]
    ) as app:
        try:
            yield app
        finally:
            app.terminate()
