"""The file format: a .npz of plain arrays, with a JSON header. See docs/file-format.md."""

from __future__ import annotations

import contextlib
import json
import math
import os
import stat
from typing import TYPE_CHECKING, Any

import numpy as np

from ._memory import reserve
from ._stored import Stored
from ._types import Array

if TYPE_CHECKING:
    import zipfile

FORMAT = "hyperinterp"
VERSION = 1
_DTYPES = ("<f8", "<c16", "<i8", "|b1", "|u1")


class FileFormatError(ValueError):
    """A file is not a whole, consistent hyperinterp file of a version that can be read."""


def save(root: Stored, path: str | os.PathLike[str]) -> None:
    """Writes beside the target, and renames over it once the data are on disk."""
    arrays: dict[str, Array] = {}
    objects: list[dict[str, Any]] = []
    places: dict[int, int] = {}

    def encode(value: Any) -> Any:
        if isinstance(value, Stored):
            if id(value) not in places:
                state = {key: encode(item) for key, item in value._state().items()}
                places[id(value)] = len(objects)
                objects.append({"type": value._tag, "state": state})
            return {"object": places[id(value)]}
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


def load(path: str | os.PathLike[str]) -> Any:
    """Open a saved approximant, space, rule or domain. No code in the file is run.

    Parameters
    ----------
    path : str or path

    Returns
    -------
    Approximant, Space, Rule or Domain

    Raises
    ------
    FileFormatError
        If the file is truncated, inconsistent, or from a newer version.
    MemoryError
        If it declares more than the memory limit allows.
    """
    import zipfile

    name = os.fspath(path)
    with open(name, "rb") as file:
        try:
            with zipfile.ZipFile(file) as archive:
                return _read(archive, name)
        except (FileFormatError, MemoryError):
            raise
        except Exception as error:  # Damage can surface as nearly any error of zipfile or json.
            cause = f"it lacks {error}" if isinstance(error, KeyError) else error
            raise FileFormatError(
                f"{name!r} is truncated, damaged or not a hyperinterp file: {cause}"
            ) from error


def _read(archive: zipfile.ZipFile, name: str) -> Any:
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
            reserve(needed / 4, f"{name!r}, which declares an array of shape {shape},")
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
    objects: list[Stored] = []

    def decode(value: Any) -> Any:
        if not isinstance(value, dict):
            return value
        return objects[value["object"]] if "object" in value else read_array(value["array"])

    for entry in header["objects"]:
        if entry["type"] not in Stored._classes:
            raise ValueError(f"it holds an unknown type, {entry['type']!r}")
        state = {key: decode(value) for key, value in entry["state"].items()}
        objects.append(Stored._classes[entry["type"]]._from_state(state))
    return objects[-1]
