"""The output folder of --out, which holds the files of one run. The user's other files in it are never changed.

A manifest lists the run's files with their hashes. revprod replaces or removes a file only if its hash still matches.
"""

import hashlib
import json
import os
import re
import shutil
from collections.abc import Collection, Iterable, Mapping
from contextlib import suppress
from pathlib import Path

from revprod_engine.base.errors import RevprodError
from revprod_engine.commands.unlisted import unlisted_run
from revprod_engine.report import disk

MANIFEST, FORMAT = ".revprod-files.json", "revprod output"
_OUR_NAME = re.compile(r"\w[\w@ -]*\.(csv|dta|parquet|tex|xlsx|html|svg|py)")  # a plain file name, never a path


class RunFolder:
    """A folder for a run's files. The `spared` files, such as the data, are never replaced or removed."""

    def __init__(self, path: Path, spared: Iterable[Path | None] = ()) -> None:
        self._given = path
        with disk.explained(path):
            self.path = disk.located(path)
        self._spared = [Path(os.path.expanduser(each)) for each in spared if each]  # noqa: PTH111  (it never raises)

    def check(self, names: Collection[str]) -> list[str]:
        """Raise an error if files with these names cannot be written. Return the names of the earlier run's files."""
        with disk.explained(self._given):
            nearest = next(place for place in (self.path, *self.path.parents) if os.path.lexists(place))
            if not nearest.is_dir():
                raise RevprodError(f"Cannot write in {self._given}: {nearest} is a file. Give --out a folder.")
            disk.check_takes_files(nearest)
            if nearest != self.path:
                return []
            earlier = [name for name in self._unchanged() if not self._is_spared(name)]
            self._refuse([name for name in names if name not in earlier and os.path.lexists(self.path / name)])
        for name in earlier:
            with disk.explained(self._given / name):
                disk.check_unlocked(self.path / name)
        return earlier

    def other_files(self, marker: str) -> list[str]:
        """Return the names in the folder, except the unedited files of an earlier run that wrote `marker`."""
        with disk.explained(self._given):
            if not self.path.is_dir():
                return []
            own = [*self._unchanged(), MANIFEST] if marker in (self._listed() or {}) else [MANIFEST]
            return sorted(path.name for path in self.path.iterdir() if path.name not in own)

    def write(self, contents: Mapping[str, bytes]) -> list[str]:
        """Replace the earlier run's files, or on failure change nothing. Return the edited files that were kept."""
        earlier = self.check(contents)
        listed = self._listed() or {}
        hashes = {name: hashlib.sha256(content).hexdigest() for name, content in contents.items()}
        manifest = json.dumps({"format": FORMAT, "sha256": hashes}, indent=1).encode()
        # The old manifest is removed last and the new one is added first, so that a manifest lists the folder's files
        # even if the power fails.
        outgoing = [*earlier, MANIFEST] if (self.path / MANIFEST).exists() else earlier
        missing = [place for place in (self.path, *self.path.parents) if not place.exists()]
        try:
            self._swap(outgoing, {MANIFEST: manifest, **contents})
        except BaseException:
            for place in missing:
                with suppress(OSError):
                    place.rmdir()
            raise
        left = [name for name in listed if name not in contents and os.path.lexists(self.path / name)]
        return [name for name in left if not self._is_spared(name)]

    def _swap(self, outgoing: list[str], incoming: Mapping[str, bytes]) -> None:
        draft = disk.draft_in(self.path)
        old, new = draft / "earlier", draft / "new"
        moves = [(self.path / name, old / name) for name in outgoing] + [
            (new / name, self.path / name) for name in incoming
        ]
        begun: list[tuple[Path, Path]] = []
        try:
            with disk.explained(self._given):
                old.mkdir(parents=True)
                new.mkdir()
            for name, content in incoming.items():
                with disk.explained(self._given / name):
                    disk.create(new / name, content, like=self.path / name)
            for source, target in moves:
                if os.path.lexists(target):  # the file was created after the check
                    self._refuse([target.name])
                begun.append((source, target))
                with disk.explained(self._given / source.name):
                    source.rename(target)
        except BaseException as error:
            _undo(begun, old)
            shutil.rmtree(draft, ignore_errors=True)
            if isinstance(error, RevprodError):
                raise RevprodError(f"{error} The folder was not changed.") from None
            raise
        shutil.rmtree(draft, ignore_errors=True)

    def _unchanged(self) -> list[str]:
        if (listed := self._listed()) is None:
            return unlisted_run(self.path)
        return [name for name, digest in listed.items() if _digest(self.path / name) == digest]

    def _listed(self) -> dict[str, str] | None:
        """Return the manifest's hashes by file name, or None if there is no manifest."""
        if not os.path.lexists(path := self.path / MANIFEST):
            return None
        with suppress(OSError, ValueError, LookupError, TypeError, AttributeError, RecursionError):
            if path.is_file() and (manifest := json.loads(path.read_bytes()))["format"] == FORMAT:
                return {name: str(digest) for name, digest in manifest["sha256"].items() if _OUR_NAME.fullmatch(name)}
        raise RevprodError(
            f"Cannot read {self._given / MANIFEST}, which lists the files that revprod wrote there. "
            "Delete it, or choose another folder for --out."
        )

    def _is_spared(self, name: str) -> bool:
        path = self.path / name
        return path.exists() and any(os.path.exists(each) and path.samefile(each) for each in self._spared)  # noqa: PTH110

    def _refuse(self, clashes: list[str]) -> None:
        if not clashes:
            return
        if spared := [name for name in clashes if self._is_spared(name)]:
            raise RevprodError(
                f"The results would overwrite {self._given / spared[0]}, which this command also reads or saves. "
                "Choose another folder for --out."
            )
        them, have = ("it", "has") if len(clashes) == 1 else ("them", "have")
        raise RevprodError(
            f"The results would overwrite {', '.join(clashes)} in {self.path}, which {have} been edited or did not "
            f"come from an earlier --out. Move, rename or delete {them}, or choose another folder for --out."
        )


def _digest(path: Path) -> str | None:
    if path.is_symlink() or not path.is_file():
        return None
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _undo(moves: list[tuple[Path, Path]], old: Path) -> None:
    """Move the files back. The last move may not have happened."""
    try:
        for source, target in reversed(moves):
            if not os.path.lexists(source) and os.path.lexists(target):
                target.rename(source)
    except OSError as error:
        raise RevprodError(
            f"Writing failed, and the earlier files could not be restored: {error.strerror or error}. The "
            f"missing files are in {old}. Move them back, or choose another folder for --out."
        ) from None
