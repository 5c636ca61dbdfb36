"""A bubble rises under surface tension: case 1 of Hysing et al. (Int. J. Numer. Meth. Fluids 60, 2009).

usage: rising_bubble.py [CELLS [END [GRAVITY]]]

The flow solver is staggered.py. Without gravity any speed is spurious. The last state is left in rising-bubble.nc.
"""

import sys

import numpy as np
from staggered import Box, Flow, Fluids, Phase

cells, end, gravity = [float(word) for word in sys.argv[1:]] + [64, 3, 0.98][len(sys.argv) - 1 :]
box = Box((int(cells), 2 * int(cells)), 1 / cells, no_slip=(1,))
bubble = Phase(box, "circle(0.5, 0.5, 0.25)")
flow = Flow(box, Fluids(densities=(1000, 100), viscosities=(10, 1), tension=24.5, gravity=gravity), bubble)

circularities: list[float] = []
rises = []
for time in flow.run(end):
    if time >= min(end, 0.02 * len(circularities)) - 1e-9:
        inside = bubble.handle.get_fractions(sharp=True).reshape(box.cells)
        circularities.append(2 * box.h * np.sqrt(np.pi * inside.sum()) / bubble.handle.get_interface().areas.sum())
        rises.append(np.average(flow.at_centres()[1], weights=inside))
bubble.handle.write("rising-bubble.nc")

print("measure\tours\tpublished")
if gravity:
    print(f"least_circularity\t{min(circularities):.5g}\t0.9013")
    print(f"top_rise_speed\t{max(rises):.5g}\t0.2417")
    print(f"centre_of_mass\t{box.h * np.average(np.indices(box.cells)[1] + 0.5, weights=inside):.5g}\t1.081")
else:
    print(f"spurious_speed\t{np.linalg.norm(flow.at_centres(), axis=0).max():.2g}\t0")
