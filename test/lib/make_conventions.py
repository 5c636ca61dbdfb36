"""Writes flow.nc or flow.vt*, each of which says something that changes what its numbers mean.

usage: make_conventions.py KIND [ARGUMENT]...
"""

import sys

import netCDF4
import numpy as np

RADIUS = 6371008.8
SPEED = {"units": "m s-1"}
EAST, NORTH = {"units": "degrees_east"}, {"units": "degrees_north"}


def write(variables, name="flow.nc"):
    """Each variable is (dimensions, values, attributes)."""
    with netCDF4.Dataset(name, "w") as file:
        for key, (dimensions, values, attributes) in variables.items():
            values, attributes = np.asarray(values, float), dict(attributes)
            for dimension, length in zip(dimensions.split(), values.shape):
                if dimension not in file.dimensions:
                    file.createDimension(dimension, length)
            variable = file.createVariable(key, attributes.pop("type", "f8"), dimensions.split())
            variable.setncatts(attributes)
            variable[...] = values


def plane(levels, **more):
    """u is a tenth of its level's entry."""
    x = np.linspace(0, 1e6, 5)
    u = np.multiply.outer(np.asarray(levels, float) / 10, np.ones((5, 5)))
    over = " ".join(more.pop("over", ["time"] * (u.ndim - 2)) + ["y", "x"])
    axes = {name: (name, x, {"units": "m"}) for name in "xy"}
    return {"u": (over, u, SPEED), "v": (over, 0 * u, SPEED), **axes, **more}


def times(units, first, calendar="standard"):
    write(plane(range(4), time=("time", float(first) + np.arange(4), {"units": units, "calendar": calendar})))


def forecast(layout):
    issued = {"units": "hours since 2020-01-01", "standard_name": "forecast_reference_time"}
    lead = {"units": "hours", "standard_name": "forecast_period"}
    if layout == "leads":
        write(plane([6, 9, 12], over=["step"], time=("", 6, issued), step=("step", [0, 3, 6], lead)))
    elif layout == "issues":
        write(plane([3, 9, 15], time=("time", [0, 6, 12], issued), step=("", 3, lead)))
    else:
        valid = np.add.outer([0, 6, 12], [0, 3])
        more = {"time": ("time", [0, 6, 12], issued), "step": ("step", [0, 3], lead)}
        more["valid_time"] = ("time step", valid, {"units": issued["units"], "standard_name": "time"})
        write(plane(valid, over=["time", "step"], **more))


def restarted():
    for name, hours, speeds in ("b.nc", [0, 2, 4, 6], [1, 1, 5, 5]), ("a.nc", [3, 5, 7], [1, 1, 1]):
        write(plane(speeds, time=("time", hours, {"units": "hours since 2020-01-01"})), name)


def marked(variable, attribute, value):
    variables = plane(1, crs=("", 0, {"grid_mapping_name": value}))
    dimensions, values, attributes = variables[variable]
    variables[variable] = dimensions, values, {**attributes, attribute: "crs" if attribute == "grid_mapping" else value}
    write(variables)


def staggered(told_by, padding):
    """A solid rotation about (5, 5) on a C grid, with an island of the cells from 7 to 9."""
    nodes = np.arange(11.0)
    centres = np.arange(-0.5 if padding in ("low", "both") else 0.5, 11 if padding in ("high", "both") else 10)
    variables = {}
    places = {"psi": ("jn in", nodes, nodes), "u": ("jc in", nodes, centres), "v": ("jn ic", centres, nodes)}
    for place, (over, *lines) in {**places, "rho": ("jc ic", centres, centres)}.items():
        x, y = np.meshgrid(*lines)
        over = "j i" if told_by == "names" else over
        if told_by == "sgrid" and place == "psi" or told_by != "sgrid" and place != "psi":
            variables |= {f"x_{place}": (over, x, {"units": "m"}), f"y_{place}": (over, y, {"units": "m"})}
        if place in "uv":
            variables[place] = over, 5 - y if place == "u" else x - 5, {**SPEED, "coordinates": f"x_{place} y_{place}"}
        if place == "rho":
            packing = {"type": "i2", "scale_factor": -1 / 65532, "add_offset": 0.5}
            variables["mask_rho"] = over, np.maximum(abs(x - 8), abs(y - 8)) > 1, packing
    if told_by == "sgrid":
        faces = f"ic: in (padding: {padding}) jc: jn (padding: {padding})"
        grid = {"cf_role": "grid_topology", "node_dimensions": "in jn", "node_coordinates": "x_psi y_psi"}
        variables["grid"] = "", 0, {**grid, "face_dimensions": faces}
    write(variables)


def mercator(component, with_angles="yes"):
    """One metre a second along x or eastwards, on a Mercator grid at 60 N, which is drawn turned by 30 degrees."""
    x, y = np.linspace(-2e5, 2e5, 21), np.linspace(-2e5, 2e5, 21)
    place = (np.add.outer(1j * y, x)) * np.exp(-1j * np.pi / 6) / RADIUS + 1j * np.arcsinh(np.tan(np.pi / 3))
    names = {"east": ("eastward_wind", "northward_wind"), "x": ("x_wind", "y_wind")}[component]
    variables = {"x": ("x", x, {"units": "m"}), "y": ("y", y, {"units": "m"})}
    variables["crs"] = "", 0, {"grid_mapping_name": "oblique_mercator"}
    for name, standard_name in zip("uv", names):
        attributes = {**SPEED, "standard_name": standard_name, "grid_mapping": "crs"}
        variables[name] = "y x", np.full((21, 21), name == "u"), attributes
    if with_angles == "yes":
        variables["lon"] = "y x", (np.degrees(place.real) + 360) % 360 - 180, EAST
        variables["lat"] = "y x", np.degrees(np.arctan(np.sinh(place.imag))), NORTH
    write(variables)


def rotated_pole():
    """The rotated pole lies on the equator at 90 E, so round (0, 0) the grid's y points east and its x south."""
    lines = np.linspace(-2, 2, 21)
    x, y = np.radians(np.meshgrid(lines, lines))
    variables = {"pole": ("", 0, {"grid_mapping_name": "rotated_latitude_longitude"})}
    for name, meaning in ("rlon", "grid_longitude"), ("rlat", "grid_latitude"):
        variables[name] = name, lines, {"units": "degrees", "standard_name": meaning}
    variables["lon"] = "rlat rlon", np.degrees(np.arctan2(np.sin(y), np.cos(y) * np.cos(x))), EAST
    variables["lat"] = "rlat rlon", np.degrees(np.arcsin(-np.cos(y) * np.sin(x))), NORTH
    for name, meaning in ("u", "eastward_wind"), ("v", "northward_wind"):
        variables[name] = (
            "rlat rlon",
            0 * x + (name == "u"),
            {**SPEED, "standard_name": meaning, "grid_mapping": "pole"},
        )
    write(variables)


def turned(sign):
    """u = 1 on a grid that is turned by 30 degrees, whose dimensions only count, and whose first points are others."""
    index = np.arange(21.0)
    place = np.add.outer(1j * (index - 10), index - 10) / 10 * np.exp(1j * np.pi / 6)
    variables = {name: (name, index, {"axis": name.upper()}) for name in "xy"}
    for prefix, shift in ("t", 30), ("u", 0):
        variables |= {prefix + "lon": ("y x", shift + place.real, EAST), prefix + "lat": ("y x", place.imag, NORTH)}
    told = {"grib": {"GRIB_uvRelativeToGrid": 1, "standard_name": "eastward_wind"}, "east": {"long_name": "Eastward"}}
    for name in "uv":
        attributes = {**SPEED, "coordinates": "ulon ulat", **told.get(sign, {})}
        variables[name] = "y x", np.full((21, 21), name == "u"), attributes
    write(variables | ({"SINALPHA": ("y x", np.full((21, 21), 0.5), {})} if sign == "angle" else {}))


def ugrid(west, east):
    """u is the latitude, on quads of 5 degrees."""
    columns = np.arange(float(west), float(east) + 1, 5)
    lon, lat = (a.ravel() for a in np.meshgrid((columns + 180) % 360 - 180, np.arange(-20.0, 21, 5)))
    first = np.arange(lon.size).reshape(9, -1)[:-1, :-1].ravel()
    faces = np.stack([first, first + 1, first + 1 + columns.size, first + columns.size], axis=1)
    topology = {"cf_role": "mesh_topology", "node_coordinates": "lon lat", "face_node_connectivity": "faces"}
    variables = {"mesh": ("", 0, topology), "faces": ("face corner", faces, {"type": "i4"})}
    variables |= {"lon": ("node", lon, EAST), "lat": ("node", lat, NORTH)}
    write(variables | {"u": ("node", lat, SPEED), "v": ("node", 0 * lat, SPEED)})


def image(arrays, name="flow.vti", grid=""):
    """Each array is (where, its XML attributes, values) on 4 x 4 cells of the unit square."""
    data = {where: "" for where in ("PointData", "CellData")}
    for where, attributes, values in arrays:
        numbers = " ".join(map(str, np.ravel(values)))
        data[where] += f'<DataArray type="Float64" format="ascii" {attributes}>{numbers}</DataArray>'
    body = "".join(f"<{where}>{text}</{where}>" for where, text in data.items())
    with open(name, "w") as file:
        file.write(f'<VTKFile type="ImageData"><ImageData Spacing=".25 .25 1" {grid}><Piece Extent="0 4 0 4 0 0">')
        file.write(body + "</Piece></ImageData></VTKFile>")


def along_x(u, more="", name="U"):
    return "PointData", f'Name="{name}" NumberOfComponents="3" {more}', np.outer(u * np.ones(25), [1, 0, 0])


def hidden(mask, hiding, showing):
    top = np.arange(25) >= 20
    image([along_x(np.where(top, np.nan, 1)), ("PointData", f'Name="{mask}"', np.where(top, hiding, showing))])


def steps():
    image([along_x(1, 'TimeStep="0 1"'), along_x(3, 'TimeStep="2"')], grid='TimeValues="0 2 4"')


def named(name):
    image([along_x(1, name=name)])


def collection(*entries):
    """Each entry is TIME:U."""
    rows = ""
    for k, (time, u) in enumerate(entry.split(":") for entry in entries):
        image([along_x(float(u))], f"{k}.vti")
        rows += f'<DataSet timestep="{time}" file="{k}.vti"/>'
    with open("flow.pvd", "w") as file:
        file.write(f'<VTKFile type="Collection"><Collection>{rows}</Collection></VTKFile>')


globals()[sys.argv[1]](*sys.argv[2:])
