"""Checks the user's columns, and brings them to the forms that the native module takes and gives."""

from __future__ import annotations

import math
from collections.abc import Mapping
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
#: An array of int64, or a list of strings.
Keys = NDArray[np.int64] | list[str]

LEAST_KEY, GREATEST_KEY = -(2**63), 2**63 - 1
KIND_NAMES = {int: "integers", str: "strings"}


def _is_missing(value: object) -> bool:
    if isinstance(value, (float, np.floating)):
        return math.isnan(value)
    return value is None or value is np.ma.masked or type(value).__name__ in ("NAType", "NaTType")


def kind_of_key(key: object, place: str) -> type:
    """Returns `int` or `str`. An error's message starts with `place`."""
    if isinstance(key, str):
        if not key.isascii() and any("\ud800" <= letter <= "\udfff" for letter in key):
            raise ValueError(f"{place}: {key!r} is no valid Unicode")
        return str
    if isinstance(key, (int, np.integer)) and not isinstance(key, (bool, np.timedelta64)):
        if not LEAST_KEY <= int(key) <= GREATEST_KEY:
            raise OverflowError(f"{place}: {key} does not fit a signed 64-bit integer")
        return int
    if _is_missing(key):
        raise ValueError(f"{place}: the value is missing")
    raise TypeError(f"{place}: {key!r} is a {type(key).__name__}, but a key is an integer or a string")


def kind_of_column(column: Keys) -> type | None:
    return None if len(column) == 0 else str if isinstance(column, list) else int


def _as_array(column: Any, name: str) -> Array:
    """A list keeps its objects, since NumPy would turn `[1, "a"]` into strings."""
    if isinstance(column, (str, bytes, Mapping)) or not hasattr(column, "__iter__"):
        raise TypeError(f"{name} must be a column, such as an array, a series or a list, not a {type(column).__name__}")
    if not hasattr(column, "__array__"):
        return np.fromiter(column, dtype=object)
    array = np.asarray(column)
    if array.ndim != 1:
        raise ValueError(f"{name} must have one dimension, not {array.ndim}")
    if np.ma.is_masked(column):
        raise ValueError(f"{name}, row {np.ma.getmaskarray(column).argmax()}: the value is missing")
    return array


def _refuse_nan(array: Array, name: str) -> None:
    is_nan = np.isnan(array)
    if is_nan.any():
        raise ValueError(f"{name}, row {is_nan.argmax()}: the value is missing")


def keys(column: Any, name: str) -> Keys:
    array = _as_array(column, name)
    if len(array) == 0:
        return np.empty(0, dtype=np.int64)
    if array.dtype.kind == "i" or (array.dtype.kind == "u" and int(array.max()) <= GREATEST_KEY):
        return np.require(array, np.int64, ["C", "A"])
    if array.dtype.kind == "f":
        # pandas and polars give a column of integers as floats if it lacks a value.
        _refuse_nan(array, name)
    if array.dtype.kind not in "OUTu":
        raise TypeError(f"{name}, row 0: {array[0]} is a {array.dtype}, but a key is an integer or a string")
    values = array.tolist()
    types = set(map(type, values))
    if types == {str} and all(map(str.isascii, values)):
        return list(values)
    if types != {int} or min(values) < LEAST_KEY or max(values) > GREATEST_KEY:
        first = kind_of_key(values[0], f"{name}, row 0")
        for row, value in enumerate(values):
            if kind_of_key(value, f"{name}, row {row}") is not first:
                raise TypeError(f"{name}, row {row}: {value!r} stands among {KIND_NAMES[first]}")
    return list(values) if isinstance(values[0], str) else np.array(values, dtype=np.int64)


def real(value: object, place: str) -> float:
    if _is_missing(value):
        raise ValueError(f"{place}: the value is missing")
    if not isinstance(value, (Real, np.bool_)) and type(value).__name__ != "Decimal":
        raise TypeError(f"{place}: {value!r} is no number")
    return float(value)  # type: ignore[arg-type]


def reals(column: Any, name: str) -> Array:
    array = _as_array(column, name)
    if array.dtype.kind not in "biuf" and not set(map(type, array)) <= {int, float}:
        array = np.array([real(value, f"{name}, row {row}") for row, value in enumerate(array)])
    array = np.require(array, np.float64, ["C", "A"])
    _refuse_nan(array, name)
    return array


def edges(sources: Any, targets: Any, weights: Any = None) -> tuple[Keys, Keys, Array | None]:
    """Columns of one length, whose keys are of one kind."""
    checked = keys(sources, "sources"), keys(targets, "targets"), None if weights is None else reals(weights, "weights")
    for name, column in ("targets", checked[1]), ("weights", checked[2]):
        if column is not None and len(column) != len(checked[0]):
            raise ValueError(f"there are {len(checked[0])} sources, but {len(column)} {name}")
    if kind_of_column(checked[0]) is not kind_of_column(checked[1]):
        raise TypeError(f"row 0: the source {checked[0][0]!r} and the target {checked[1][0]!r} are keys of two kinds")
    return checked


def key_array(column: bytearray | list[str]) -> Array:
    return np.array(column, dtype=object) if isinstance(column, list) else np.frombuffer(column, dtype=np.int64)


def real_array(column: bytearray) -> Array:
    return np.frombuffer(column, dtype=np.float64)
