"""Ending the program on Ctrl-C, wherever it is."""

import os
import signal
import sys
import threading
import time

INTERRUPTED_STATUS = 130
# For an orderly end, in which a cluster drops the run's tasks.
_GRACE_S = 0.5
_told = threading.Lock()


def tell_of_interruption() -> None:
    if _told.acquire(blocking=False):
        text = "Interrupted; earlier results are whole. To go on with a run, use: quakerisk run JOB --resume"
        print(text, file=sys.stderr, flush=True)


def exit_on_interrupt() -> None:
    """A long call into a library would put off a KeyboardInterrupt, and what is on disk can stand a kill."""
    # Python writes the number of each signal into this pipe at once, even while the main thread is busy.
    reading_end, writing_end = os.pipe()
    os.set_blocking(writing_end, False)
    signal.set_wakeup_fd(writing_end)

    def watch() -> None:
        while os.read(reading_end, 1)[0] != signal.SIGINT:
            pass
        time.sleep(_GRACE_S)
        try:
            tell_of_interruption()
        finally:
            os._exit(INTERRUPTED_STATUS)

    threading.Thread(target=watch, daemon=True).start()
