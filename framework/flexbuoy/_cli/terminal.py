"""Saving the work when the terminal closes, or a scheduler ends the job."""

import os
import signal
import threading
from contextlib import suppress
from typing import Any, TextIO


def stop_on_signals() -> None:
    """Make SIGTERM and SIGHUP act as Ctrl-C does. Under nohup, SIGHUP stays ignored."""
    if threading.current_thread() is not threading.main_thread():
        return
    hangup = getattr(signal, "SIGHUP", None)
    stopping = False

    def stop(number: int, frame: object) -> None:
        nonlocal stopping
        # Both the terminal and its shell send SIGHUP, and the second must not cut the saving short.
        if not (stopping and number == hangup):
            stopping = True
            raise KeyboardInterrupt

    signal.signal(signal.SIGTERM, stop)
    if hangup and signal.getsignal(hangup) != signal.SIG_IGN:
        signal.signal(hangup, stop)


def discard(stream: TextIO) -> None:
    """Send a broken stream to nowhere, or Python fails on what it still holds, at exit."""
    with suppress(OSError), open(os.devnull, "wb") as nowhere:
        os.dup2(nowhere.fileno(), stream.fileno())


def printable(text: str, stream: TextIO | None) -> str:
    """`text` in the characters that the stream's encoding has."""
    encoding = getattr(stream, "encoding", None) or "utf-8"
    if not "µ".encode(encoding, "ignore"):
        text = text.replace("µ", "u")
    return text.encode(encoding, "backslashreplace").decode(encoding)


class Forgiving:
    """A stream of messages, whose failure must not stop the work. None is a closed one."""

    def __init__(self, stream: TextIO | None) -> None:
        self._stream = stream

    def write(self, text: str) -> int:
        if self._stream is not None:
            try:
                self._stream.write(text)
                self._stream.flush()
            except OSError:
                discard(self._stream)
        return len(text)

    def flush(self) -> None:
        """Each write is flushed already."""

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)
