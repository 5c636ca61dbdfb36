"""Cuts a state, and changes bytes of it; each copy must be refused or read as the same numbers.

usage: damage.py STATE STRIDE DATA_BYTES
"""

import subprocess
import sys

with open(sys.argv[1], "rb") as file:
    whole = file.read()
stride = int(sys.argv[2])
data_start = len(whole) - int(sys.argv[3])


def read(image):
    return subprocess.run(["frpcpf-extract", "field"], input=image, capture_output=True, timeout=20, check=False)


def is_refused(result):
    return result.returncode == 2 and not result.stdout and result.stderr.count(b"\n") == 1


good = read(whole).stdout
assert good
for length in {*range(0, len(whole), stride), *range(len(whole) - 9, len(whole))}:
    assert is_refused(read(whole[:length])), f"cut at {length}"
for at in range(3, len(whole), stride):
    result = read(whole[:at] + bytes([whole[at] ^ 1 << at % 8]) + whole[at + 1 :])
    assert is_refused(result) or (at < data_start and result.stdout == good), f"byte {at}: {result.stderr}"
