"""Writing files so that each is replaced whole or not at all."""

import errno
import os
import secrets
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

from revprod_engine.base.errors import RevprodError

Destination = str | os.PathLike[str]
DRAFT = ".revprod-draft-"
_WINDOWS_LOCKS = (32, 33)


def replace(contents: Mapping[Destination, bytes], make_folders: bool = True) -> None:
    """Write a draft beside each file, and rename the drafts once all are complete. Symbolic links are followed."""
    drafts: dict[Destination, tuple[Path, Path]] = {}
    try:
        for path, content in contents.items():
            with explained(path):
                target = Path(path).expanduser()
                if target.exists() and not target.is_file():
                    target.write_bytes(content)  # a pipe or a device, such as /dev/stdout, cannot be replaced
                    continue
                target = located(target)
                if make_folders:
                    target.parent.mkdir(parents=True, exist_ok=True)
                check_unlocked(target)
                drafts[path] = (draft := draft_in(target.parent)), target
                create(draft, content, like=target)
        for path, (draft, target) in drafts.items():
            with explained(path):
                draft.replace(target)
    finally:
        for draft, _ in drafts.values():
            with suppress(OSError, ValueError):
                draft.unlink()


def located(path: Destination) -> Path:
    """Return the absolute path, with `~` and links followed."""
    return Path(os.path.realpath(Path(path).expanduser()))


def draft_in(folder: Path) -> Path:
    return folder / f"{DRAFT}{secrets.token_hex(8)}"


def create(path: Path, content: bytes, like: Path) -> None:
    """Write a new file through to the disk, with the permissions of the file `like` if there is one."""
    with path.open("xb") as file:
        if like.is_file():
            with suppress(PermissionError):  # some shared drives have no permissions to set
                path.chmod(like.stat().st_mode)
        file.write(content)
        file.flush()
        os.fsync(file.fileno())


def check_unlocked(path: Path) -> None:
    """Raise an OSError if the file is there and is read-only, or is open in a program that locks it, as Excel does."""
    with suppress(FileNotFoundError):
        os.close(os.open(path, os.O_WRONLY))


def check_takes_files(folder: Path) -> None:
    """Raise an OSError unless a file can be created in the folder. On a shared drive, only a trial can show this."""
    probe = draft_in(folder)
    try:
        probe.touch(exist_ok=False)
    finally:
        probe.unlink(missing_ok=True)


@contextmanager
def explained(path: Destination) -> Iterator[None]:
    """Turn a failure to write this path into an error that says what to do."""
    try:
        yield
    except (OSError, ValueError, RuntimeError) as error:  # the last two: a null in the name, and an unknown ~user
        remedy = "Choose another place."
        if isinstance(error, PermissionError) or getattr(error, "winerror", None) in _WINDOWS_LOCKS:
            remedy = "If it is open in Excel or another program, close it. Otherwise choose another place."
        elif getattr(error, "errno", None) in (errno.ENOSPC, errno.EDQUOT):
            remedy = "Free some space, or choose another place."
        cause = str(getattr(error, "strerror", None) or error).rstrip(".")
        raise RevprodError(f"Cannot write {path}: {cause}. {remedy}") from None
