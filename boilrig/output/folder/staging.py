"""How every command writes its results: first into a hidden folder, and then into place together.

A file that boilrig did not write, or that was changed since, is never replaced or deleted. If its name is
needed, the command refuses. A report, and a file in a folder of earlier results, is renamed with a warning.
"""

import warnings
from collections.abc import Collection, Iterator
from contextlib import closing, contextmanager
from itertools import count
from pathlib import Path, PurePosixPath

from boilrig.output.folder.background import Background
from boilrig.output.folder.moves import Move, is_taken, mend, move_together, work_folder
from boilrig.output.folder.ownership import LIST_NAME, Written, list_text, written_files
from boilrig.output.progress import FolderWarning
from boilrig.output.provenance import file_hash
from rig_configs.errors import InputError

REPORT = "report.html"


class Staging:
    """The files that one command is writing to the folder `out`. Names are relative, with forward slashes."""

    def __init__(self, out: Path, kind: str, work: Path) -> None:
        self.out, self.kind, self.work = out, kind, work
        self._new = work / "new"
        self._labels: dict[str, tuple[str, str]] = {}
        self._reused: set[str] = set()
        self._backups: dict[str, str] = {}
        self._hashes: dict[str, str] = {}
        self.background = Background()

    def path(self, name: str, *, kind: str = "", made_from: str = "") -> Path:
        """Return where to write the file `name`. Files written beside it become results too.

        `kind` makes the file part of another command's results. `made_from` is for `reuse`.
        """
        self._labels[name] = (kind or self.kind, made_from)
        (self._new / name).parent.mkdir(parents=True, exist_ok=True)
        return self._new / name

    def seal(self, name: str) -> None:
        """Hash a finished file now, so that `commit` need not."""
        self._hashes[name] = file_hash(self._new / name)

    def reuse(self, name: str, made_from: str) -> bool:
        """Keep the earlier file `name` if it is unchanged and has this `made_from`. Return whether it does."""
        earlier = written_files(self.out).get(name)
        if earlier and made_from and earlier.made_from == made_from and earlier.is_at(self.out / name):
            self._reused.add(name)
        return name in self._reused

    def back_up(self, name: str, new_name: str) -> None:
        """Rename the earlier file `name` when the results move in. No later command removes it."""
        self._backups[name] = new_name

    def commit(self) -> None:
        """Move the results in, and remove the earlier results of this kind."""
        self.background.finish()
        earlier, new = written_files(self.out), self._staged()
        needed = [*new, LIST_NAME]
        stale = {name for name, file in earlier.items() if file.kind == self.kind} - self._reused
        listed = {name: file for name, file in earlier.items() if name not in {*stale, *needed}} | new
        # A file called `figures` is in the way of the folder.
        parents = {str(parent) for name in new for parent in PurePosixPath(name).parents}
        blocking = {name for name in parents if not (self.out / name).is_dir()}
        if not any(file.kind == self.kind for file in earlier.values()):
            _refuse_if_taken(self.out, {*needed, *blocking} - {*earlier, *self._backups, REPORT, LIST_NAME})
        moves: list[Move] = []
        remarks = []
        for name in sorted({*needed, *stale, *blocking}, key=lambda name: (name != REPORT, name)):
            if not is_taken(path := self.out / name):
                continue
            ours = name in earlier and earlier[name].is_at(path)
            taken = [*needed, *(move.target for move in moves)]
            if name in self._backups:
                moves.append(Move(name, self._backups[name]))
            elif ours and name == REPORT and earlier[name].kind != self.kind:
                moves.append(Move(name, free_name(self.out, f"{earlier[name].kind}.html", taken)))
                listed[moves[-1].target] = earlier[name]
            elif ours:
                moves.append(Move(name, f"{self.work.name}/old/{name}"))
            elif name in needed or name in blocking:
                moves.append(Move(name, kept_name(self.out, name, taken)))
                reason = (
                    "was changed after boilrig wrote it" if name in earlier else "is not known to boilrig"
                )
                remarks.append(f"{path} {reason}. It is kept as {self.out / moves[-1].target}.")
        self.path(LIST_NAME).write_text(list_text(listed), encoding="utf-8")
        hashes = {LIST_NAME: file_hash(self._new / LIST_NAME)} | {name: new[name].sha256 for name in new}
        # All old files leave before a new one arrives. The report leaves first and arrives last.
        for name in sorted(hashes, key=lambda name: name == REPORT):
            moves.append(Move(f"{self.work.name}/new/{name}", name, hashes[name]))
        move_together(self.work, moves)
        for remark in remarks:
            warnings.warn(remark, FolderWarning, stacklevel=2)

    def _staged(self) -> dict[str, Written]:
        files = {}
        for path in sorted(filter(Path.is_file, self._new.rglob("*"))):
            name = path.relative_to(self._new).as_posix()
            kind, made_from = self._labels.get(name, (self.kind, ""))
            files[name] = Written(kind, self._hashes.get(name) or file_hash(path), made_from)
        return files


def _refuse_if_taken(out: Path, names: Collection[str]) -> None:
    if taken := sorted(name for name in names if is_taken(out / name)):
        more = f" and {len(taken) - 5} more" if len(taken) > 5 else ""
        raise InputError(
            f"{out}: the results would replace {', '.join(taken[:5])}{more}, which boilrig did not write. "
            "Nothing was replaced. Choose another folder for the results, or move those files."
        )


def free_name(out: Path, name: str, taken: Collection[str] = ()) -> str:
    """Return `name`, with a number if that is needed to make it new in the folder."""
    path = PurePosixPath(name)
    names = (str(path.with_stem(f"{path.stem}-{n}")) if n > 1 else name for n in count(1))
    return next(name for name in names if name not in taken and not is_taken(out / name))


def kept_name(out: Path, name: str, taken: Collection[str] = ()) -> str:
    """Return the name under which a user's file is kept, such as events.earlier.csv."""
    path = PurePosixPath(name)
    wanted = "earlier.html" if name == REPORT else str(path.with_name(f"{path.stem}.earlier{path.suffix}"))
    return free_name(out, wanted, taken)


@contextmanager
def staged(out: Path | Staging, kind: str) -> Iterator[Staging]:
    """Yield a Staging for results of this `kind`. They move into `out` only if the block ends without error.

    If `out` is a Staging already, the files join it, and move in with its other files.
    """
    if isinstance(out, Staging):
        yield out
        return
    mend(out)
    with work_folder(out) as work:
        staging = Staging(out, kind, work)
        with closing(staging.background):
            yield staging
            staging.commit()


@contextmanager
def new_file(path: Path) -> Iterator[Path]:
    """Yield where to write a file that is the user's from then on. It appears whole, and replaces nothing."""
    with work_folder(path.parent) as work:
        yield (draft := work / "new" / path.name)
        move_together(work, [Move(f"{work.name}/new/{path.name}", path.name, file_hash(draft))])
