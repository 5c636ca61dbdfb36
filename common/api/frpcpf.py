"""libfrpcpf on NumPy arrays. Each method is the C function of that name, which frpcpf(3) describes.

Arrays of vectors have a row for each. A refused or failed call raises Error, and a warning is a RuntimeWarning.
"""

from __future__ import annotations

import ctypes
import os
import warnings
from ctypes import c_char_p, c_double, c_int, c_int64, c_void_p
from enum import IntEnum
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

Reals = NDArray[np.float64]

_NAME = "libfrpcpf.so.1"
_beside = [folder / _NAME for folder in Path(__file__).resolve().parents[:4] if (folder / _NAME).exists()]
_library = ctypes.CDLL(str(_beside[0]) if _beside else _NAME)
_library.frpcpf_version.restype = _library.frpcpf_message.restype = c_char_p
_library.frpcpf_destroy.restype = None

__version__: str = _library.frpcpf_version().decode()


class Place(IntEnum):
    NODES = 0
    CELLS = 1
    FACES = 2
    POINTS = 3


class CellType(IntEnum):
    TRIANGLE = 5
    POLYGON = 7
    QUAD = 9
    TET = 10
    HEX = 12
    PRISM = 13
    PYRAMID = 14
    POLYHEDRON = 42


class Status(IntEnum):
    OK = 0
    REFUSED = 2
    FAILED = 3


class Error(RuntimeError):
    def __init__(self, status: Status, message: str) -> None:
        super().__init__(message)
        self.status = status


class Measures(NamedTuple):
    volumes: Reals
    face_counts: NDArray[np.intc]
    face_areas: Reals


class Interface(NamedTuple):
    areas: Reals
    centroids: Reals
    normals: Reals
    curvatures: Reals


class Fluxes(NamedTuple):
    phase: Reals
    volume: Reals


class Probes(NamedTuple):
    phi: Reals
    normals: Reals
    curvatures: Reals


def _reals(values: ArrayLike) -> Reals:
    return np.ascontiguousarray(values, dtype=np.float64)


class Handle:
    def __init__(self) -> None:
        self._handle = c_void_p()
        if _library.frpcpf_create(ctypes.byref(self._handle)):
            raise MemoryError

    def destroy(self) -> None:
        _library.frpcpf_destroy(self._handle)
        self._handle = c_void_p()

    def __enter__(self) -> Handle:
        return self

    def __exit__(self, *_: object) -> None:
        self.destroy()

    def __del__(self) -> None:
        if _library:  # the module's names may go first when Python ends
            self.destroy()

    def _call(self, name: str, *arguments: object) -> None:
        pointers = [c_void_p(a.ctypes.data) if isinstance(a, np.ndarray) else a for a in arguments]
        status = getattr(_library, "frpcpf_" + name)(self._handle, *pointers)
        message = _library.frpcpf_message(self._handle).decode(errors="replace")
        if status:
            raise Error(Status(status), message)
        if message:
            warnings.warn(message, RuntimeWarning, stacklevel=3)

    def _numbers(self, place: Place) -> Reals:
        return np.empty(self.get_count(place))

    def _vectors(self, place: Place) -> Reals:
        return np.empty((self.get_count(place), self.get_dimension()))

    def set_communicator(self, communicator: int) -> None:
        """Takes the Fortran handle, which mpi4py gives as communicator.py2f()."""
        self._call("set_communicator", c_int(communicator))

    def set_option(self, name: str, value: str | float) -> None:
        self._call("set_option", name.encode(), str(value).encode())

    def set_mesh(self, nodes: ArrayLike, types: ArrayLike, entries: ArrayLike) -> None:
        x, kinds = _reals(nodes), np.ascontiguousarray(types, dtype=np.intc)
        numbers = np.ascontiguousarray(entries, dtype=np.int64)
        count, dimension = x.shape
        self._call("set_mesh", dimension, c_int64(count), x, c_int64(kinds.size), kinds, c_int64(numbers.size), numbers)

    def set_open_faces(self, flags: ArrayLike) -> None:
        array = np.ascontiguousarray(flags, dtype=np.intc)
        self._call("set_open_faces", c_int64(array.size), array)

    def set_contact_angles(self, degrees: ArrayLike) -> None:
        array = _reals(degrees)
        self._call("set_contact_angles", c_int64(array.size), array)

    def get_dimension(self) -> int:
        dimension = c_int()
        self._call("get_dimension", ctypes.byref(dimension))
        return dimension.value

    def get_count(self, place: Place) -> int:
        count = c_int64()
        self._call("get_count", c_int(place), ctypes.byref(count))
        return count.value

    def get_positions(self, place: Place) -> Reals:
        positions = self._vectors(place)
        self._call("get_positions", c_int(place), positions)
        return positions

    def get_measures(self) -> Measures:
        face_counts = np.empty(self.get_count(Place.CELLS), dtype=np.intc)
        measures = Measures(self._numbers(Place.CELLS), face_counts, self._vectors(Place.FACES))
        self._call("get_measures", *measures)
        return measures

    def set_shape(self, formula: str) -> None:
        self._call("set_shape", formula.encode())

    def set_fractions(self, fractions: ArrayLike) -> None:
        array = _reals(fractions)
        self._call("set_fractions", c_int64(array.size), array)

    def read(self, path: str | os.PathLike[str]) -> None:
        self._call("read", os.fsencode(path))

    def write(self, path: str | os.PathLike[str]) -> None:
        self._call("write", os.fsencode(path))

    def set_velocity(self, place: Place, values: ArrayLike) -> None:
        array = _reals(values)
        self._call("set_velocity", c_int(place), c_int64(array.size), array)

    def set_normal_speed(self, speeds: ArrayLike | None) -> None:
        array = _reals([] if speeds is None else speeds)
        self._call("set_normal_speed", c_int64(array.size), array)

    def set_inflow(self, fractions: ArrayLike) -> None:
        array = _reals(fractions)
        self._call("set_inflow", c_int64(array.size), array)

    def advance(self, interval: float) -> None:
        self._call("advance", c_double(interval))

    def undo(self) -> None:
        self._call("undo")

    def get_time(self) -> float:
        time = c_double()
        self._call("get_time", ctypes.byref(time))
        return time.value

    def get_fractions(self, sharp: bool = False) -> Reals:
        fractions = self._numbers(Place.CELLS)
        self._call("get_fractions", *((None, fractions) if sharp else (fractions, None)))
        return fractions

    def get_interface(self) -> Interface:
        cells = Place.CELLS
        interface = Interface(self._numbers(cells), self._vectors(cells), self._vectors(cells), self._numbers(cells))
        self._call("get_interface", *interface)
        return interface

    def get_tension(self) -> Reals:
        jumps = self._numbers(Place.FACES)
        self._call("get_tension", jumps)
        return jumps

    def get_fluxes(self) -> Fluxes:
        fluxes = Fluxes(self._numbers(Place.FACES), self._numbers(Place.FACES))
        self._call("get_fluxes", *fluxes)
        return fluxes

    def probe(self, points: ArrayLike, geometry: bool = True) -> Probes:
        """Without `geometry`, which costs far more than phi, the normals and curvatures are left zero."""
        x, dimension = _reals(points), self.get_dimension()
        count = x.size // dimension
        probes = Probes(np.empty(count), np.zeros((count, dimension)), np.zeros(count))
        self._call("probe", c_int64(x.size), x, *(probes if geometry else (probes.phi, None, None)))
        return probes
