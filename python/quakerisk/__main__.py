import gc
import os
import sys

from quakerisk.cli.interruption import INTERRUPTED_STATUS, exit_on_interrupt, tell_of_interruption


def launch() -> None:
    exit_on_interrupt()
    # Imports make many objects and no garbage: searching them for it took a tenth of a short run.
    gc.set_threshold(1_000_000)
    # The report's libraries load beside the run, which would wait 5 ms for the GIL after each array operation.
    sys.setswitchinterval(0.0003)
    # Having freed so large a block, glibc reuses the pages of smaller arrays, where it would map new ones for each.
    bytes(30_000_000)
    # Nothing here gains from them, and they spin while ours work.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    try:
        from quakerisk.cli.main import main

        main(prog_name="quakerisk")
    except KeyboardInterrupt:
        tell_of_interruption()
        sys.exit(INTERRUPTED_STATUS)
    finally:
        gc.freeze()


if __name__ == "__main__":
    launch()
