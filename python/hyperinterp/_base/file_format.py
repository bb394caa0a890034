"""The file format: a .npz of plain arrays, with a JSON header. See docs/file-format.md."""

from __future__ import annotations

import contextlib
import json
import math
import os
import stat
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from .native import core
from .types import Array, State

if TYPE_CHECKING:
    import zipfile

#: For each tag in a file, the function that makes the object from its state.
Loaders = Mapping[str, Callable[[State], Any]]
FORMAT = "hyperinterp"
VERSION = 5
_DTYPES = ("<f8", "<c16", "<i8", "|b1", "|u1")


class FileFormatError(ValueError):
    """The error of `load` for a file that it cannot read.

    The file is truncated, inconsistent, not a hyperinterp file at all, or from a newer version of
    the library. The message gives the cause.

    Examples
    --------
    >>> np.savez("other.npz", x=[1, 2, 3])
    >>> try:
    ...     hi.load("other.npz")
    ... except hi.FileFormatError:
    ...     print("not a hyperinterp file")
    not a hyperinterp file
    """


def write(
    root: object, entry: Callable[[object], tuple[str, State] | None], path: str | os.PathLike[str]
) -> None:
    """Save `root` to a temporary file, and rename that to `path` once it is complete on disk.

    `entry` returns the tag and the state of a saveable object, and None for any other value.
    """
    arrays: dict[str, Array] = {}
    objects: list[dict[str, Any]] = []
    # Maps an object's id to its index in `objects`. Holding the object keeps its id from reuse.
    places: dict[int, tuple[int, object]] = {}

    def encode(value: Any) -> Any:
        if id(value) not in places and (found := entry(value)) is not None:
            state = {key: encode(item) for key, item in found[1].items()}
            places[id(value)] = len(objects), value
            objects.append({"type": found[0], "state": state})
        if id(value) in places:
            return {"object": places[id(value)][0]}
        if isinstance(value, np.ndarray):
            name = f"array_{len(arrays)}"
            arrays[name] = np.asarray(value, value.dtype.newbyteorder("<"), order="C")
            return {"array": name}
        return value.item() if isinstance(value, np.generic) else value

    encode(root)
    header = json.dumps({"format": FORMAT, "version": VERSION, "objects": objects}, allow_nan=False)
    arrays["header"] = np.frombuffer(header.encode(), np.uint8)
    target = os.path.realpath(path)
    if not os.path.isdir(os.path.dirname(target)):
        raise FileNotFoundError(f"cannot save to {os.fspath(path)!r}: its folder does not exist")
    scratch = os.path.join(os.path.dirname(target), f".hyperinterp-{os.urandom(8).hex()}.tmp")
    try:
        with open(scratch, "xb") as file:
            np.savez(file, **arrays)  # type: ignore[arg-type]
            file.flush()
            os.fsync(file.fileno())
        with contextlib.suppress(FileNotFoundError):
            os.chmod(scratch, stat.S_IMODE(os.stat(target).st_mode))
        os.replace(scratch, target)
    finally:
        with contextlib.suppress(FileNotFoundError):
            os.unlink(scratch)


def read(path: str | os.PathLike[str], loaders: Loaders) -> Any:
    """Return the object that the file holds."""
    import zipfile

    name = os.fspath(path)
    with open(name, "rb") as file:
        try:
            with zipfile.ZipFile(file) as archive:
                return _read(archive, name, loaders)
        except (FileFormatError, MemoryError):
            raise
        except Exception as error:  # Damage can surface as nearly any error of zipfile or json.
            cause = f"it lacks {error}" if isinstance(error, KeyError) else error
            raise FileFormatError(
                f"{name!r} is truncated, damaged or not a hyperinterp file: {cause}"
            ) from error


def _read(archive: zipfile.ZipFile, name: str, loaders: Loaders) -> Any:
    needed = 0

    def read_array(key: str) -> Array:
        nonlocal needed
        entry = archive.getinfo(f"{key}.npy")
        with archive.open(entry) as member:
            if np.lib.format.read_magic(member) != (1, 0):
                raise ValueError(f"{key} has an unknown array header")
            shape, _, dtype = np.lib.format.read_array_header_1_0(member)
            size = math.prod(shape) * dtype.itemsize
            needed += size
            core.reserve(needed / 4, f"{name!r}, which declares an array of shape {shape},")
            if (
                dtype.newbyteorder("<").str not in _DTYPES
                or member.tell() + size != entry.file_size
            ):
                raise ValueError(
                    f"{key} does not hold the {shape} array of {dtype} that it declares"
                )
            member.seek(0)
            return np.lib.format.read_array(member, allow_pickle=False)

    header = json.loads(read_array("header").tobytes())
    if header["format"] != FORMAT or not header["version"] >= 1:
        raise ValueError("its header is not that of the format")
    if header["version"] > VERSION:
        raise FileFormatError(
            f"{name!r} has format version {header['version']}, and this hyperinterp reads up to "
            f"version {VERSION}; upgrade it"
        )
    objects: list[object] = []

    def decode(value: Any) -> Any:
        if not isinstance(value, dict):
            return value
        return objects[value["object"]] if "object" in value else read_array(value["array"])

    for entry in header["objects"]:
        if entry["type"] not in loaders:
            raise ValueError(f"it holds an unknown type, {entry['type']!r}")
        state = {key: decode(value) for key, value in entry["state"].items()}
        objects.append(loaders[entry["type"]](state))
    return objects[-1]
