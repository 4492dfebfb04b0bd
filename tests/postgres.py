"""A real PostgreSQL of the tests' own. It listens on a socket in its folder, and on no port."""

import itertools
import os
import shutil
import signal
import subprocess
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path

import psycopg

NEEDED = "PostgreSQL's server programs (Debian: postgresql)"

# An ordinary role that owns its database, as docs/durability.md advises.
ROLE = "inception"


def programs():
    """The folder that holds `initdb`, or None."""
    if on_path := shutil.which("initdb"):
        return Path(on_path).resolve().parent
    debian = Path("/usr/lib/postgresql").glob("*/bin/initdb")
    return max((each.parent for each in debian), key=lambda p: float(p.parent.name), default=None)


@contextmanager
def cluster(parent=None, **settings):
    """Not under pytest's own folder, which only the user who runs the tests may enter."""
    with tempfile.TemporaryDirectory(prefix="inception-pg-", dir=parent) as folder:
        server = Postgres(Path(folder), settings)
        try:
            server.create()
            yield server
        finally:
            server.stop()


class Postgres:
    def __init__(self, folder, settings):
        self.folder, self.data = folder, folder / "data"
        self._settings = {"listen_addresses": "", "unix_socket_directories": folder, **settings}
        self._numbers = itertools.count()
        self._process = None
        self._as_user = {"cwd": folder}
        if os.geteuid() == 0:  # PostgreSQL refuses to run as root.
            import pwd

            nobody = pwd.getpwnam("nobody")
            os.chown(folder, nobody.pw_uid, nobody.pw_gid)
            self._as_user |= {"user": nobody.pw_uid, "group": nobody.pw_gid, "extra_groups": []}

    def create(self):
        options = ["--no-sync", "--auth=trust", "--username=postgres", "--wal-segsize=1"]
        done = subprocess.run(
            [programs() / "initdb", *options, "--encoding=UTF8", "--locale=C", self.data],
            capture_output=True,
            text=True,
            **self._as_user,
        )
        assert done.returncode == 0, done.stderr
        self.start()
        self.administer(f"CREATE ROLE {ROLE} LOGIN")

    @property
    def is_running(self):
        return self._process is not None and self._process.poll() is None

    def start(self):
        """Returns when it takes connections. After a crash, the first tries may fail."""
        command = [programs() / "postgres", "-D", self.data]
        command += [f"--{name}={value}" for name, value in self._settings.items()]
        if setpriv := shutil.which("setpriv"):  # So that it ends with the tests, however they end.
            command = [setpriv, "--pdeathsig", "QUIT", *command]
        log = self.folder / "log"
        give_up = time.monotonic() + 120
        while time.monotonic() < give_up:
            if not self.is_running:
                with log.open("a") as output:
                    self._process = subprocess.Popen(
                        command, stdout=output, stderr=output, **self._as_user
                    )
            try:
                return self.administer("SELECT 1")
            except psycopg.OperationalError:
                time.sleep(0.05)
        raise AssertionError(f"PostgreSQL did not start:\n{log.read_text()[-2000:]}")

    def stop(self, how=signal.SIGQUIT):
        """SIGINT is a clean stop. After SIGQUIT or SIGKILL the next start replays the log."""
        if self.is_running:
            self._process.send_signal(how)
            self._process.wait()

    def administer(self, statement, database="postgres"):
        options = {"host": str(self.folder), "user": "postgres", "dbname": database}
        with psycopg.connect(**options, autocommit=True) as connection:
            cursor = connection.execute(statement)
            return cursor.fetchall() if cursor.description else None

    def new_database(self, template="template1"):
        """The URL of an empty database, or of a copy, as `--database` takes it."""
        name = f"test{next(self._numbers)}"
        self.administer(f"CREATE DATABASE {name} OWNER {ROLE} TEMPLATE {template}")
        return f"postgresql://{ROLE}@/{name}?host={self.folder}"
