"""Open and save files through Android's document picker, which needs no storage permission."""

import itertools
import threading
from collections.abc import Callable
from concurrent.futures import Future
from pathlib import Path
from typing import Any

from jnius import JavaException, autoclass

_CHUNK_BYTES = 8 * 2**20
_UNAVAILABLE = "The place that you chose is not available."

Transfer = Callable[[Any], None]


class Documents:
    """Each future is true once the file is whole, false if she backs out, or else an `OSError`."""

    def __init__(self, activity: Any) -> None:
        self._activity = activity
        self._intents = autoclass("android.content.Intent")
        self._waiting: dict[int, tuple[Transfer, Future[bool]]] = {}
        self._request_codes = itertools.count(1)

    def save(self, name: str, content: bytes, mime_type: str) -> Future[bool]:
        intent = self._intents(self._intents.ACTION_CREATE_DOCUMENT).setType(mime_type)
        # Given a plain str, pyjnius may pick the overload for char[], which Android then ignores.
        intent.putExtra(self._intents.EXTRA_TITLE, autoclass("java.lang.String")(name))
        return self._choose(intent, lambda address: self._write(address, content))

    def fetch(self, destination: Path) -> Future[bool]:
        intent = self._intents(self._intents.ACTION_OPEN_DOCUMENT).setType("*/*")
        return self._choose(intent, lambda address: self._copy(address, destination))

    def on_result(self, code: int, result: int, intent: Any) -> None:
        if code not in self._waiting:
            return
        transfer, done = self._waiting.pop(code)
        # If she backs out there is no intent, but pyjnius hands a listener a null that is not None.
        address = intent.getData() if result == self._activity.RESULT_OK else None
        if address is None:
            done.set_result(False)
        else:
            # She may have chosen a cloud drive, which would hold up Android's thread.
            threading.Thread(target=_run, args=(transfer, address, done)).start()

    def _choose(self, intent: Any, transfer: Transfer) -> Future[bool]:
        done: Future[bool] = Future()
        code = next(self._request_codes)
        self._waiting[code] = (transfer, done)
        intent.addCategory(self._intents.CATEGORY_OPENABLE)
        try:
            self._activity.startActivityForResult(intent, code)
        except JavaException:
            del self._waiting[code]
            done.set_exception(OSError("This phone has no app for choosing files."))
        return done

    def _write(self, address: Any, content: bytes) -> None:
        stream = self._activity.getContentResolver().openOutputStream(address, "wt")
        if stream is None:
            raise OSError(_UNAVAILABLE)
        try:
            stream.write(content)
        finally:
            stream.close()

    def _copy(self, address: Any, destination: Path) -> None:
        """The bytes stay on Java's side: a map may be too large to pass through pyjnius."""
        stream = self._activity.getContentResolver().openInputStream(address)
        if stream is None:
            raise OSError(_UNAVAILABLE)
        try:
            source = autoclass("java.nio.channels.Channels").newChannel(stream)
            target = autoclass("java.io.FileOutputStream")(str(destination)).getChannel()
            try:
                size = 0
                while copied := target.transferFrom(source, size, _CHUNK_BYTES):
                    size += copied
                target.force(True)
            finally:
                target.close()
        finally:
            stream.close()


def _run(transfer: Transfer, address: Any, done: Future[bool]) -> None:
    try:
        transfer(address)
    except JavaException as error:
        done.set_exception(OSError(f"The file could not be copied: {error.innermessage}"))
    except OSError as error:
        done.set_exception(error)
    else:
        done.set_result(True)
