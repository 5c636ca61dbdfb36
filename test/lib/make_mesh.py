"""Writes a distorted mesh of the unit box as MSH 2.2, with each cell's nodes in a random valid order.

usage: make_mesh.py tri|quad|mixed2|tet|hex|prism|mixed3 N [order=1] [bend=0.03] [jitter=0] [grade=1] [seed=1]
Opposite sides stay translations of each other, so --periodic applies.
"""

import itertools
import math
import random
import sys

CORNERS = {
    "tri": [(0, 0, 0), (1, 0, 0), (0, 1, 0)],
    "quad": [(0, 0, 0), (1, 0, 0), (1, 1, 0), (0, 1, 0)],
    "tet": [(0, 0, 0), (1, 0, 0), (0, 1, 0), (0, 0, 1)],
    "prism": [(0, 0, 0), (1, 0, 0), (0, 1, 0), (0, 0, 1), (1, 0, 1), (0, 1, 1)],
    "hex": [(x, y, z) for z in (0, 1) for x, y in ((0, 0), (1, 0), (1, 1), (0, 1))],
}
# Gmsh's type numbers for orders 1 and 2, and the corners whose mean is each further node.
TYPES = {
    "tri": (2, 9, "01 12 20"),
    "quad": (3, 10, "01 12 23 30 0123"),
    "tet": (4, 11, "01 12 20 30 32 31"),
    "prism": (6, 13, "01 02 03 12 14 25 34 35 45 0143 0352 1254"),
    "hex": (5, 12, "01 03 04 12 15 23 26 37 45 47 56 67 0321 0154 0473 1265 2376 4567 01234567"),
}


def pieces(kind):
    if kind == "tet":
        return [
            [tuple(int(a in axes[:k]) for a in range(3)) for k in range(4)] for axes in itertools.permutations(range(3))
        ]
    if kind in ("tri", "prism"):
        return [CORNERS[kind], [(1 - x, 1 - y, z) for x, y, z in CORNERS[kind]]]
    return [CORNERS[kind]]


def shuffled(kind, cell):
    if kind in ("tri", "tet"):
        return random.sample(cell, len(cell))
    if kind == "prism":
        turn, layers = random.sample(range(3), 3), random.sample((0, 3), 2)
        return [cell[layer + k] for layer in layers for k in turn]
    count = 2 if kind == "quad" else 3
    axes, flips = random.sample(range(count), count), [random.randrange(2) for _ in range(count)]
    images = [(*(c[a] ^ f for a, f in zip(axes, flips)), 0)[:3] for c in CORNERS[kind]]
    return [cell[CORNERS[kind].index(image)] for image in images]


def place(node, n, dimension, options):
    x = [c / n for c in node[:dimension]]
    noise = random.Random(str(([round(2 * c) % (2 * n) for c in node], options["seed"])))
    moved = []
    for axis, c in enumerate(x):
        wave = math.sin(2 * math.pi * c) * math.sin(2 * math.pi * x[(axis + 1) % dimension] + 1)
        c += options["bend"] * wave + (0 < c < 1) * options["jitter"] * noise.uniform(-1, 1) / n
        grade = options["grade"]
        moved.append(c if grade == 1 else (grade**c - 1) / (grade - 1))
    return (*moved, 0)[:3]


def main(name, size, *settings):
    n = int(size)
    options = {"order": 1, "bend": 0.03, "jitter": 0, "grade": 1, "seed": 1}
    options.update((key, float(value)) for key, value in (s.split("=") for s in settings))
    random.seed(options["seed"])
    kinds = {"mixed2": ("quad", "tri"), "mixed3": ("hex", "prism")}.get(name, (name,))
    dimension = 2 if kinds[0] in ("tri", "quad") else 3
    numbers, elements = {}, []
    for i, j, k in itertools.product(range(n), range(n), range(n if dimension == 3 else 1)):
        kind = kinds[(i + j) % len(kinds)]
        for piece in pieces(kind):
            cell = shuffled(kind, [(i + x, j + y, k + z) for x, y, z in piece])
            for part in TYPES[kind][2].split() if options["order"] == 2 else ():
                cell.append(tuple(sum(cell[int(c)][a] for c in part) / len(part) for a in range(3)))
            nodes = " ".join(str(numbers.setdefault(node, len(numbers) + 1)) for node in cell)
            elements.append(f"{len(elements) + 1} {TYPES[kind][int(options['order']) - 1]} 0 {nodes}")
    print("$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes", len(numbers), sep="\n")
    for node, number in numbers.items():
        print(number, *place(node, n, dimension, options))
    print("$EndNodes\n$Elements", len(elements), *elements, "$EndElements", sep="\n")


main(*sys.argv[1:])
