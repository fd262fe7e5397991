"""Files that are written whole or not at all."""

import errno
import os
import shutil
import stat
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from typing import IO

from fiblang.errors import InputError, JobError
from fiblang.output.pieces import blocks, held_back

COMPRESSED = ".gz"
_LEVEL = 3
"""Higher levels take several times as long as the rest of writing, and save about a tenth."""
_GZIP_HEADER = b"\x1f\x8b\x08\0\0\0\0\0\0\xff"
"""With no name, time or system, so that equal results are equal files."""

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


def write_atomically(path: str, text: str | Iterable[str]) -> None:
    """Replace the file in one step, keeping its permissions and any link to it. A name in .gz compresses."""
    pieces = [text] if isinstance(text, str) else text
    is_stream = _is_stream(path)
    data: Iterator[bytes] = (block.encode() for block in (held_back if is_stream else blocks)(pieces))
    if path.endswith(COMPRESSED):
        data = _compressed(data)
    try:
        if is_stream:
            with open(path, "wb") as stream:
                stream.writelines(data)
        else:
            _replace(os.path.realpath(path), data)
    except BrokenPipeError:
        raise
    except OSError as error:
        raise JobError(f"cannot write {path}: {error.strerror}") from error


def remove_unfinished() -> None:
    """For a process that is about to end without unwinding."""
    for path in list(_unfinished):
        with suppress(OSError):
            os.remove(path)


def _compressed(data: Iterable[bytes]) -> Iterator[bytes]:
    compressor, checksum, size = zlib.compressobj(_LEVEL, wbits=-zlib.MAX_WBITS), 0, 0
    yield _GZIP_HEADER
    for block in data:
        checksum, size = zlib.crc32(block, checksum), size + len(block)
        yield compressor.compress(block)
    yield compressor.flush() + checksum.to_bytes(4, "little") + (size % 2**32).to_bytes(4, "little")


def _replace(path: str, data: Iterable[bytes]) -> None:
    temporary = _temporary(path)
    _unfinished.add(temporary)
    try:
        with _new_file(temporary) as file:
            file.writelines(data)
            _flush(file)
        if os.path.exists(path):
            with _if_supported():
                os.chmod(temporary, stat.S_IMODE(os.stat(path).st_mode))
        os.replace(temporary, path)
    finally:
        with suppress(OSError):
            os.remove(temporary)
        _unfinished.discard(temporary)


@contextmanager
def _new_file(path: str) -> Iterator[IO[bytes]]:
    """Where the system allows, it gets its name only when it is complete: not even a kill leaves a part."""
    try:
        descriptor = os.open(os.path.dirname(path), os.O_TMPFILE | os.O_RDWR, 0o666)
    except (AttributeError, OSError):
        descriptor = None
    with open(path, "xb") if descriptor is None else open(descriptor, "r+b") as file:
        yield file
        if descriptor is None:
            return
        try:
            # Only with a directory's descriptor, which an absolute path ignores, does Python follow the link.
            os.link(f"/proc/self/fd/{descriptor}", path, src_dir_fd=descriptor)
        except OSError:
            file.seek(0)
            with open(path, "xb") as named:
                shutil.copyfileobj(file, named)
                _flush(named)


def _flush(file: IO[bytes]) -> None:
    file.flush()
    with _if_supported():
        os.fsync(file.fileno())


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
