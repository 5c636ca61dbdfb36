"""Starts the program of the name that it was called by. It is apart from the module, so that NumPy is not loaded."""

import os
import signal
import sys
from pathlib import Path


def main() -> None:
    here, name = Path(__file__).parent, Path(sys.argv[0]).name
    units = here / "udunits/udunits2.xml"
    if units.exists():
        os.environ.setdefault("UDUNITS2_XML_PATH", str(units))
    # Python ignores these, and the program would inherit that.
    for number in (signal.SIGPIPE, signal.SIGXFSZ):
        signal.signal(number, signal.SIG_DFL)
    os.execv(here / name, [name, *sys.argv[1:]])
