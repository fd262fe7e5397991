"""Files that are written whole or not at all."""

import errno
import os
import stat
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from fiblang.errors import InputError, JobError

_PROCESS_TAG = os.urandom(6).hex()
_unfinished: set[str] = set()


def check_writable(path: str) -> None:
    if not path or os.path.isdir(path) or path.endswith(os.sep):
        raise InputError(f"cannot write {path!r}: that is not the name of a file")
    if os.path.exists(path) and not os.access(path, os.W_OK):
        raise InputError(f"cannot write {path}: the file is read-only")
    if _is_stream(path):
        return
    folder = os.path.dirname(os.path.realpath(path))
    if not os.path.isdir(folder):
        raise InputError(f"cannot write {path}: there is no directory {folder}", "Create it first.")
    try:
        if len(os.fsencode(os.path.basename(path))) > 255:
            raise InputError(f"cannot write {path}: the name is too long")
        with open(_temporary(path), "x"):
            pass
        os.remove(_temporary(path))
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from error


def write_atomically(path: str, text: str) -> None:
    """Replace the file in one step, keeping its permissions and any link to it."""
    try:
        if _is_stream(path):
            with open(path, "w", encoding="utf-8") as stream:
                stream.write(text)
        else:
            _replace(os.path.realpath(path), text)
    except BrokenPipeError:
        raise
    except OSError as error:
        raise JobError(f"cannot write {path}: {error.strerror}") from error


def remove_unfinished() -> None:
    """For a process that is about to end without unwinding."""
    for path in list(_unfinished):
        with suppress(OSError):
            os.remove(path)


def _replace(path: str, text: str) -> None:
    temporary = _temporary(path)
    _unfinished.add(temporary)
    try:
        with open(temporary, "x", encoding="utf-8", newline="\n") as file:
            file.write(text)
            file.flush()
            with _if_supported():
                os.fsync(file.fileno())
        if os.path.exists(path):
            with _if_supported():
                os.chmod(temporary, stat.S_IMODE(os.stat(path).st_mode))
        os.replace(temporary, path)
    finally:
        with suppress(OSError):
            os.remove(temporary)
        _unfinished.discard(temporary)


@contextmanager
def _if_supported() -> Iterator[None]:
    """Some file systems, such as network shares, have no permissions or cannot be asked to flush."""
    try:
        yield
    except OSError as error:
        if error.errno not in (errno.EINVAL, errno.ENOSYS, errno.ENOTSUP, errno.EOPNOTSUPP):
            raise


def _temporary(path: str) -> str:
    return os.path.join(os.path.dirname(os.path.realpath(path)), f".fib-{_PROCESS_TAG}-{hash(path):x}.tmp")


def _is_stream(path: str) -> bool:
    """A device or a pipe, such as /dev/stdout, which must be written to and not replaced."""
    return os.path.exists(path) and (not os.path.isfile(path) or path.startswith(("/dev/std", "/dev/fd/")))
