"""The command line. Exit status: 0; 1 for a claim that fails; 2 for bad input or a refused size."""

import atexit
import gc
import signal
import sys

from species.interface.cli.standard_streams import fill_closed_descriptors, guarded_streams
from species.support.runtime.supervisor import INTERRUPTED, die_by, is_whole_process, supervise


def main() -> None:
    whole_process = is_whole_process()
    try:
        fill_closed_descriptors()
        if whole_process:
            supervise()
        # Most of what is made here lives to the end, so frequent collections would only cost time.
        gc.set_threshold(200_000, 20, 50)
        atexit.register(gc.freeze)
        # Loading the commands takes a while, and Ctrl-C must be obeyed meanwhile.
        from species.interface.cli.app import run

        with guarded_streams():
            run()
    except (KeyboardInterrupt, SystemExit) as stop:
        # Typer turns an interrupt into an exit status.
        if isinstance(stop, SystemExit) and stop.code != INTERRUPTED:
            raise
        if whole_process:
            die_by(signal.SIGINT)
        sys.exit(INTERRUPTED)
