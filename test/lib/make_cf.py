"""Writes netCDF flows as models do. usage: make_cf.py FORM...; each goes to FORM.nc.

Unless a form says otherwise, its velocity on the unit square is (0.5 - y, x - 0.5) metres a second."""

import sys

import netCDF4
import numpy as np

LINES = np.linspace(0, 1, 9)
X, Y = np.meshgrid(LINES, LINES)
U, V = 0.5 - Y, X - 0.5


def put(name, dimensions, values, kind="f8", fill=None, **attributes):
    values = np.asarray(values)
    for dimension, length in zip(dimensions.split(), values.shape):
        if dimension not in out.dimensions:
            out.createDimension(dimension, length)
    variable = out.createVariable(name, kind, dimensions.split(), fill_value=fill)
    variable.set_auto_maskandscale(False)
    variable[...] = values
    variable.setncatts(attributes)


def axes(x=LINES, y=LINES, **attributes):
    put("x", "x", x, **attributes), put("y", "y", y, **attributes)


def components(dimensions="y x", u=U, v=V, **attributes):
    put("u", dimensions, u, **attributes), put("v", dimensions, v, **attributes)


def standard():
    put("i", "i", LINES[::-1], axis="X"), put("j", "j", LINES, standard_name="projection_y_coordinate")
    (
        put("a", "i one j", U.T[::-1, None], standard_name="x_wind"),
        put("b", "one j i", V[None, :, ::-1], standard_name="y_wind"),
    )
    put("T", "j i", X, units="K")


def centimetres():
    axes(units="m"), components(u=100 * U, v=100 * V, units="cm s-1")


def packed():
    (
        axes(),
        components(
            u=(U + 1) * 32000 - 65536 * (U > 0.02),
            v=(V + 1) * 32000 - 65536 * (V > 0.02),
            kind="i2",
            scale_factor=1 / 32000,
            add_offset=-1.0,
            _Unsigned="true",
        ),
    )


def staggered():
    middles = (LINES[1:] + LINES[:-1]) / 2
    put("xq", "xq", LINES), put("yq", "yq", LINES), put("xh", "xh", middles), put("yh", "yh", middles)
    put("uo", "yh xq", 0.5 - middles[:, None] + 0 * LINES), put("vo", "yq xh", middles - 0.5 + 0 * LINES[:, None])


def curvilinear():
    """A C grid that is turned a quarter round, so its components are not those along x and y."""
    middles = np.arange(-1, 9) / 8 + 1 / 16
    for name, (i, j) in {"u": (LINES, middles), "v": (middles, LINES), "psi": (LINES, LINES)}.items():
        y, x = np.meshgrid(i, 1 - j)
        put("x_" + name, f"eta_{name} xi_{name}", x), put("y_" + name, f"eta_{name} xi_{name}", y)
        if name != "psi":
            put(name, f"eta_{name} xi_{name}", x - 0.5 if name == "u" else y - 0.5)


def vector():
    axes(), put("velocity", "component y x", [U, V])


def shuffled():
    order = np.random.default_rng(1).permutation(81)
    put("x", "n", X.ravel()[order]), put("y", "n", Y.ravel()[order]), put("T", "n", order)
    components("n", U.ravel()[order], V.ravel()[order])


def ugrid(at_faces=False):
    corners = np.arange(81).reshape(9, 9)[:-1, :-1].reshape(-1, 1) + [0, 1, 10, 9]
    put("mesh", "", 0, "i4", topology_dimension=2, node_coordinates="nx ny", face_node_connectivity="faces")
    (
        put("nx", "node", X.ravel()),
        put("ny", "node", Y.ravel()),
        put("faces", "face four", corners + 1, "i4", start_index=1),
    )
    components(
        "face" if at_faces else "node", *(w.ravel()[corners].mean(axis=1) if at_faces else w.ravel() for w in (U, V))
    )


def faces():
    ugrid(at_faces=True)


def far_fault():
    lines = np.linspace(0, 3, 25)
    x, y = np.meshgrid(lines, lines)
    axes(lines, lines), components(u=np.where(x > 1.01, np.nan, 0.5 - y), v=x - 0.5)


def land(bad, **attributes):
    axes(), components(u=np.where(X > 0.8, bad, U), v=np.where(X > 0.8, bad, V), **attributes)


def fill():
    land(np.nan, fill=np.nan)


def missing():
    land(np.where(Y > 0.5, -999, 999), missing_value=[-999.0, 999.0])


def valid_range():
    land(77, valid_range=[-9.0, 9.0])


def valid_min():
    land(-77, valid_min=-9.0)


def valid_max():
    land(77, kind="f4", valid_max=np.float32(9))


def fault():
    land(np.nan)


def layers():
    axes(), put("depth", "depth", [0.5, 10], positive="down")
    components("member depth y x", *(np.array([[w, 2 * w], [3 * w, 4 * w], [w, w]]) for w in (U, V)))


def two():
    axes()
    for kind in ("sea_water_velocity", "wind"):
        (
            put(kind + "_e", "y x", U, standard_name="eastward_" + kind),
            put(kind + "_n", "y x", V, standard_name="northward_" + kind),
        )


def down():
    """Rises at 0.1, and goes east at its depth."""
    axes(), put("depth", "depth", LINES, positive="down")
    depth = LINES[:, None, None] + 0 * X
    (
        components("depth y x", depth, 0 * depth),
        put("w", "depth y x", 0 * depth + 0.1, standard_name="upward_sea_water_velocity"),
    )


def eastwards(times, speeds, units="m/s", **attributes):
    axes(), put("time", "time", times, **attributes)
    u = np.asarray(speeds)[:, None, None] + 0 * X
    components("time y x", u, 0 * u, units=units)


def dated():
    eastwards([24, 25, 26], [5e-5] * 3), out["time"].setncatts({"units": "hours since 2020-02-28 00:00:00"})


def next_day():
    eastwards([0, 1], [-5e-5] * 2), out["time"].setncatts({"units": "days since 2020-02-29T03:00:00+01:00"})


def minutes():
    eastwards([60, 180], [2e-4] * 2, "km/h"), out["time"].setncatts({"units": "min"})


def quadratic():
    eastwards([0, 0.3, 0.6, 1], [0, 0.09, 0.36, 1])


def late():
    eastwards([100, 101], [0.2, 0.2])


def sea():
    """The whole circle of longitude, with 1 m/s to the east and 0.5 to the north."""
    (
        put("lon", "lon", np.arange(0, 360, 0.5), units="degrees_east"),
        put("lat", "lat", np.arange(66, 54, -0.5), units="degrees_north"),
    )
    components("lat lon", np.ones((24, 720)), np.full((24, 720), 0.5), units="m s-1")


def levels(count):
    lines = np.linspace(0, 1, 65)
    x, y = np.meshgrid(lines, lines)
    factors = np.cos(np.linspace(0, 1, count))[:, None, None]
    (
        axes(lines, lines),
        put("time", "time", np.linspace(0, 1, count)),
        components("time y x", factors * (0.5 - y), factors * (x - 0.5), kind="f4"),
    )


for form in sys.argv[1:]:
    with netCDF4.Dataset(form + ".nc", "w", format="NETCDF3_64BIT_OFFSET" if form.isdigit() else "NETCDF4") as out:
        levels(int(form)) if form.isdigit() else globals()[form]()
