"""Writes STL surfaces. usage: make_stl.py cube|sphere|hollow [binary] [flipped] [inverted] [holed] [open] [n=16]"""

import itertools
import math
import struct
import sys


def cube(n, low, high):
    for axis, side, i, j in itertools.product(range(3), (0, 1), range(n), range(n)):
        square = []
        for a, b in ((i, j), (i + 1, j), (i + 1, j + 1), (i, j + 1))[:: 1 if side else -1]:
            point = (side, a / n, b / n)
            square.append([low + (high - low) * point[(k - axis) % 3] for k in range(3)])
        yield square[:3]
        yield [square[0], square[2], square[3]]


def sphere(n, radius):
    return [[[0.5 + radius * c / math.hypot(*p) for c in p] for p in facet] for facet in cube(n, -1, 1)]


def main(shape, *flags):
    n = next((int(flag[2:]) for flag in flags if flag.startswith("n=")), 16)
    facets = list(cube(1, 0.25, 0.75)) if shape == "cube" else sphere(n, 0.3)
    if shape == "hollow":
        facets += [facet[::-1] for facet in sphere(n, 0.15)]
    if "flipped" in flags:
        facets = [facet[::-1] if i % 3 == 0 else facet for i, facet in enumerate(facets)]
    if "inverted" in flags:
        facets = [facet[::-1] for facet in facets]
    if "holed" in flags:
        facets = [facet for i, facet in enumerate(facets) if i % 400]
    if "open" in flags:
        facets = facets[: len(facets) // 3]
    if "binary" in flags:
        sys.stdout.buffer.write(b"solid, but binary".ljust(80) + struct.pack("<I", len(facets)))
        for facet in facets:
            sys.stdout.buffer.write(struct.pack("<12fH", 0, 0, 0, *itertools.chain(*facet), 0))
        return
    print("solid made")
    for facet in facets:
        corners = ("vertex {:.9e} {:.9e} {:.9e}".format(*p) for p in facet)
        print("facet normal 0 0 0", "outer loop", *corners, "endloop", "endfacet", sep="\n")
    print("endsolid made")


main(*sys.argv[1:])
