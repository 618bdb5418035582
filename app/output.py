"""Writing result files: whole or not at all, never over an input, and never lost to an open file."""

from __future__ import annotations

import contextlib
import itertools
import os
import secrets
import shutil
import stat
import warnings
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO, TypeAlias

from maintplan.reliability.errors import InputError

FilePath: TypeAlias = str | os.PathLike[str]


class SavedElsewhereWarning(UserWarning):
    """The file asked for could not be replaced, so the result has another name."""


@dataclass(frozen=True)
class Written:
    """Where a result is. `notice` says why, if that is not where it was asked for."""

    path: Path
    notice: str | None = None

    def __fspath__(self) -> str:
        return str(self.path)

    def __repr__(self) -> str:
        return self.notice or f"Saved as {self.path}"


def check_destination(path: FilePath, *, inputs: Iterable[object] = (), suffixes: Sequence[str] = ()) -> Path:
    """Raise InputError unless a result can be written to `path`. Call it before long work.

    `inputs` are the files that were read; entries that are not paths are ignored. If `suffixes` are
    given, the name must end in one of them.
    """
    destination = Path(os.path.expanduser(path))
    try:
        _refuse_unfit(destination, inputs)
        if suffixes and destination.suffix.lower() not in suffixes:
            raise InputError(f"Cannot write {destination}: end its name in {' or '.join(suffixes)}.")
        # Only trying tells: permission bits miss read-only mounts and Windows access lists.
        probe = _scratch_beside(_real(destination))
        probe.touch(exist_ok=False)
        probe.unlink()
    except (OSError, UnicodeError) as error:
        raise _cannot_write(destination, error) from error
    return destination


def write_atomically(
    path: FilePath, content: bytes | Callable[[BinaryIO], object], *, inputs: Iterable[object] = ()
) -> Written:
    """Write `content` (bytes, or a function that fills an open file) to `path`.

    An existing file is replaced only once the new one is complete. If it is open in a spreadsheet
    program or read-only, it is left alone and the result is saved beside it, as "plan (2).xlsx".
    """
    destination = check_destination(path, inputs=inputs)
    real = _real(destination)
    scratch = _scratch_beside(real)
    try:
        with scratch.open("xb") as file:
            if callable(content):
                content(file)
            else:
                file.write(content)
            file.flush()
            os.fsync(file.fileno())
        obstacle = _replace(scratch, real)
        if obstacle is None:
            return Written(destination)
        other = _move_to_free_name(scratch, real)
    except OSError as error:
        raise _cannot_write(destination, error) from error
    finally:
        with contextlib.suppress(OSError):
            scratch.unlink()
    notice = f"{destination} {obstacle}, so it was left as it is. The result is saved as {other}."
    warnings.warn(notice, SavedElsewhereWarning, stacklevel=2)
    return Written(other, notice)


def _refuse_unfit(destination: Path, inputs: Iterable[object]) -> None:
    if "\0" in str(destination):
        raise InputError(f"{str(destination)!r} is not a file name. Choose another.")
    if destination.is_dir():
        raise InputError(f"Cannot write {destination}: it is a folder. Give a file name inside it.")
    real = _real(destination)
    if not real.parent.is_dir():
        raise InputError(
            f"Cannot write {destination}: there is no folder {real.parent}. Create it, or choose another."
        )
    if not real.exists():
        return
    if not real.is_file():
        raise InputError(f"Cannot write {destination}: it is not an ordinary file. Choose another name.")
    for source in [inputs] if isinstance(inputs, str | os.PathLike) else inputs:
        if isinstance(source, str | os.PathLike):
            source_path = os.path.expanduser(source)
            if os.path.exists(source_path) and real.samefile(source_path):
                raise InputError(
                    f"Cannot write {destination}: that would overwrite the input {source_path}. "
                    "Choose another name for the result."
                )


def _real(path: Path) -> Path:
    """The file that a link points to, so that writing keeps the link."""
    return Path(os.path.realpath(path))


def _scratch_beside(path: Path) -> Path:
    return path.with_name(f".maintplan-{secrets.token_hex(6)}.tmp")


def _replace(scratch: Path, path: Path) -> str | None:
    """Move `scratch` over `path`, or say what stands in the way."""
    if path.exists():
        mode = stat.S_IMODE(path.stat().st_mode)
        for lock, program in ((f"~${path.name}", "Excel"), (f".~lock.{path.name}#", "LibreOffice")):
            if os.path.exists(path.with_name(lock)):
                return f"is open in {program}"
        if not mode & 0o222:
            return "is read-only"
        with contextlib.suppress(OSError):  # some network drives have no modes
            scratch.chmod(mode)
    try:
        os.replace(scratch, path)
    except PermissionError:
        return "is open in Excel or another program, or is protected"
    return None


def _move_to_free_name(scratch: Path, path: Path) -> Path:
    for number in itertools.count(2):
        other = path.with_name(f"{path.stem} ({number}){path.suffix}")
        with contextlib.suppress(FileExistsError):
            other.touch(exist_ok=False)  # claims the name against another run
            break
    try:
        os.replace(scratch, other)
    except PermissionError:  # a virus scanner or a sync client may hold the new file for a moment
        shutil.copyfile(scratch, other)
    return other


def _cannot_write(path: Path, error: Exception) -> InputError:
    cause = str(getattr(error, "strerror", None) or error).lower()
    return InputError(f"Cannot write {path}: {cause}. Choose another name or folder.")
