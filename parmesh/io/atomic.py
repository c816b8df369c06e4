"""Writing a file so that a failure leaves the old one whole."""

import errno
import os
import secrets
import stat
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from parmesh.errors import InputError, ParmeshError

_REMEDIES = {
    errno.EACCES: "choose another folder or change its permissions",
    errno.EPERM: "choose another folder or change its permissions",
    errno.EROFS: "choose a folder that can be written",
    errno.ENAMETOOLONG: "choose a shorter name",
    errno.ENOSPC: "free some space or choose another disk",
    errno.EDQUOT: "free some space or choose another disk",
    errno.EFBIG: "raise the limit on file size or choose another disk",
}


def require_writable(path: str | os.PathLike[str]) -> None:
    """Raise `InputError` unless a file can be created at `path`. Nothing is left behind."""
    _create_beside(Path(path)).unlink()


@contextmanager
def replacing(path: str | os.PathLike[str]) -> Iterator[Path]:
    """Yield an empty temporary file, which takes the place of `path` if the block succeeds.

    The temporary file is in the same folder and has the same suffix. A symbolic link is written
    through, and a file that is replaced keeps its permissions.

    Raises:
        InputError: if no file can be created at `path`.
        ParmeshError: if writing fails, as on a full disk.
    """
    temporary = _create_beside(Path(path))
    target = Path(path).resolve()
    try:
        yield temporary
        _flush(temporary, os.O_RDWR)
        commit(temporary, target)
    except OSError as error:
        raise ParmeshError(explain(Path(path), error)) from error
    finally:
        with suppress(OSError):
            temporary.unlink()


def commit(temporary: Path, target: Path) -> None:
    """Rename a file that is on the disk over `target`, with that one's permissions."""
    with suppress(OSError):  # There is no old file, or the file system has no permissions.
        temporary.chmod(stat.S_IMODE(target.stat().st_mode))
    temporary.replace(target)
    with suppress(OSError):  # Some network file systems cannot flush a folder.
        _flush(target.parent, os.O_RDONLY)


def write_chunks(path: Path, chunks: Iterable[bytes]) -> None:
    """Replace the file at `path` with these bytes."""
    with replacing(path) as temporary, temporary.open("wb") as file:
        file.writelines(chunks)


def _create_beside(path: Path) -> Path:
    try:
        target = path.resolve()
        if target.is_dir():
            raise InputError(f"cannot write {path}: it is a directory; give the name of a file")
        if target.exists() and not target.is_file():
            raise InputError(f"cannot write {path}: it is a device or a pipe; give the name of a file")
        if not target.parent.is_dir():
            raise InputError(
                f"cannot write {path}: the folder {target.parent} does not exist; create it or choose another"
            )
        temporary = target.with_name(f".parmesh-{secrets.token_hex(6)}{path.suffix}")
        temporary.touch(exist_ok=False)
    except OSError as error:
        raise InputError(explain(path, error)) from None
    return temporary


def _flush(path: Path, mode: int) -> None:
    descriptor = os.open(path, mode)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


def explain(path: Path, error: OSError) -> str:
    """The message for a write that failed."""
    cause = os.strerror(error.errno).lower() if error.errno else str(error)
    remedy = _REMEDIES.get(error.errno or 0, "check that the folder can be written, or choose another")
    return f"cannot write {path}: {cause}; {remedy}"
