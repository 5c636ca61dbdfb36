"""Rewrites a binary polyMesh as a build of OpenFOAM with 64-bit labels writes it. usage: widen_labels.py FOLDER"""

import pathlib
import re
import sys

import numpy as np

for name in ("faces", "owner", "neighbour"):
    path = pathlib.Path(sys.argv[1], name)
    rest, done = path.read_bytes(), b""
    while found := re.search(rb"\n(\d+)\n\(", rest):
        end = found.end() + 4 * int(found[1])
        done += rest[: found.end()] + np.frombuffer(rest[found.end() : end], "<i4").astype("<i8").tobytes()
        rest = rest[end:]
    assert b"label=32" in done
    path.write_bytes(done.replace(b"label=32", b"label=64") + rest)
