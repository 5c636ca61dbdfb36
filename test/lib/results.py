"""Reads our GIF, GeoJSON and netCDF results with other people's libraries. usage: results.py CHECK ARGUMENT..."""

import json
import sys

import numpy as np


def gif(path, *frames):
    from PIL import Image

    movie = Image.open(path)
    assert movie.n_frames == len(frames) and movie.info["loop"] == 0
    for index, frame in enumerate(frames):
        movie.seek(index)
        gap = np.asarray(movie.convert("RGB"), float) - np.asarray(Image.open(frame).convert("RGB"), float)
        assert abs(gap).mean() < 1, abs(gap).mean()


def geojson(path):
    """Prints the numbers of polygons and of holes, the area, and the least x."""
    from shapely.geometry import shape

    polygons = [shape(feature["geometry"]) for feature in json.load(open(path))["features"]]
    holes = [hole for polygon in polygons for hole in polygon.interiors]
    assert all(p.is_valid and p.exterior.is_ccw for p in polygons) and not any(hole.is_ccw for hole in holes)
    print(len(polygons), len(holes), sum(p.area for p in polygons), min(p.bounds[0] for p in polygons))


def fractions(path, table):
    """The last time must be the table. Prints the dimensions, that time, and the phase's mean x."""
    import xarray

    data = xarray.open_dataset(path)
    last, rows = data.isel(time=-1), np.loadtxt(table, skiprows=1)
    numbers, values = last.cell_number.values.ravel(), last.fraction.values.ravel()
    assert last.fraction.ndim > 1 or np.array_equal(numbers, rows[:, 0])
    order = np.argsort(numbers)[: len(rows)]
    assert np.array_equal(numbers[order], rows[:, 0]) and np.array_equal(np.nan_to_num(values[order]), rows[:, 1])
    phase = last.fraction * last.measure
    x = last["lon" if "lon" in last.coords else "x"]
    print(",".join(data.fraction.dims), last.time.values, float((phase * x).sum() / phase.sum()))


globals()[sys.argv[1]](*sys.argv[2:])
