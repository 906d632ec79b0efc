"""The files that a command will write: named and tried before the run, written after it."""

import os
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path

from vrtg.cli import terminal
from vrtg.cli.terminal import Status, judge
from vrtg.evaluation.evaluation import Evaluation
from vrtg.io.atomic import check_writable
from vrtg.io.options import ProblemOptions
from vrtg.model.errors import InputError
from vrtg.model.instance import Instance
from vrtg.reports.itinerary import Reported
from vrtg.reports.layout import Tiles
from vrtg.reports.write import (
    MARKING,
    WRITERS,
    WriteOptions,
    check_expressible,
    plan_suffix,
    tiles_for,
    write_in_context,
)
from vrtg.result import Result

_NAME = "{name}"


@dataclass(frozen=True)
class Outputs:
    """Where the plans and the pictures of one instance go."""

    plans: list[str]
    pictures: list[str]
    tiles: Tiles | None = None

    def check_fit(self, instance: Instance) -> None:
        """Refuse a format that cannot hold a plan for `instance`."""
        for path in self.plans:
            check_expressible(instance, path, WriteOptions(tiles=self.tiles))

    def write(self, result: Reported, options: ProblemOptions) -> Status:
        """Write what can be written, the quickest first. One fault spoils no other file.

        It takes a second Ctrl-C to end this. The first may be the one that ended the run.
        """
        is_interrupted = isinstance(result, Result) and result.stopped == "interrupted"
        status = Status.INTERRUPTED if is_interrupted else Status.DONE
        left = self._quickest_first()
        while left:
            try:
                status = max(status, self._write(left[0], result, options))
                del left[0]
            except KeyboardInterrupt:
                if status is Status.INTERRUPTED:
                    _name_unwritten(left)
                    break
                status = Status.INTERRUPTED
                terminal.note("note: the files are being written; another Ctrl-C gives them up")
        return status

    def write_marked(self, rated: Evaluation) -> Status:
        """Write the files that mark violations, and name the others."""
        marking = [path for path in self.plans if plan_suffix(path) in MARKING]
        if others := [path for path in self._quickest_first() if path not in marking]:
            terminal.note(f"note: not written, as the plan is not valid: {', '.join(others)}")
        return replace(self, plans=marking, pictures=[]).write(rated, ProblemOptions())

    @contextmanager
    def named_if_interrupted(self) -> Iterator[None]:
        """For a run, which raises KeyboardInterrupt if it has no plan to return."""
        try:
            yield
        except KeyboardInterrupt:
            _name_unwritten(self._quickest_first())
            raise

    def _quickest_first(self) -> list[str]:
        suffixes = list(WRITERS)
        plans = sorted(self.plans, key=lambda path: suffixes.index(plan_suffix(path)))
        return plans + self.pictures

    def _write(self, path: str, result: Reported, options: ProblemOptions) -> Status:
        try:
            if path in self.plans:
                write_in_context(result, path, WriteOptions(options, self.tiles))
            elif isinstance(result, Result):
                from vrtg.reports.pictures.results import overview

                overview(result, path)
        except Exception as error:
            if os.environ.get("VRTG_TRACEBACK") and not isinstance(error, InputError):
                raise
            status, message = judge(error)
            is_named = isinstance(error, InputError)
            terminal.complain(message if is_named else f"{path}: cannot be written: {message}")
            return status
        return Status.DONE


def _name_unwritten(paths: Sequence[str]) -> None:
    """Say which files an interrupt has cost. An older file of such a name is as it was."""
    if paths:
        terminal.complain(f"interrupted; not written: {', '.join(paths)}")


def prepare_outputs(
    files: Sequence[str],
    plans: Sequence[str] | None,
    pictures: Sequence[str] | None,
    other_inputs: Sequence[str | None],
    tiles: str | None = None,
) -> list[Outputs]:
    """The outputs of each file, from the values of -o and --plot. Raises if any would fail."""
    plans = [_pattern(value, ".json", len(files)) for value in plans or ()]
    pictures = [_pattern(value, ".png", len(files)) for value in pictures or ()]
    for pattern in plans:
        plan_suffix(pattern)
    for pattern in pictures:
        from vrtg.reports.pictures.canvas import check_drawable

        check_drawable(pattern)
    background, names = tiles_for(plans, tiles), _distinct_names(files)
    outputs = [Outputs(_filled(plans, name), _filled(pictures, name), background) for name in names]
    paths = [path for output in outputs for path in (*output.plans, *output.pictures)]
    check_spares(paths, [*files, *filter(None, other_inputs)])
    for pattern in *plans, *pictures:
        _make_folder(pattern)
    for path in paths:
        check_writable(path)
    return outputs


def _pattern(value: str, suffix: str, files: int) -> str:
    """A folder stands for a file of each instance's name in it."""
    if _NAME in value:
        return value
    has_suffix = bool(Path(value).suffix)
    is_folder = value.endswith(("/", os.sep)) or (os.path.isdir(value) and not has_suffix)
    if value and (is_folder or (files > 1 and not has_suffix)):
        return os.path.join(value, _NAME + suffix)
    if files > 1:
        raise InputError(
            f"{value} cannot hold the output for {files} files: give a folder such as plans/, "
            f"or a pattern such as 'plans/{_NAME}{Path(value).suffix}'"
        )
    return value


def _filled(patterns: Sequence[str], name: str) -> list[str]:
    return [pattern.replace(_NAME, name) for pattern in patterns]


def _distinct_names(files: Sequence[str]) -> list[str]:
    """The files' stems. Equal ones get their folder's name in front, or else a number behind."""
    paths = [Path(os.path.abspath(file)) for file in files]
    stems = Counter(path.stem.casefold() for path in paths)
    names, taken = [], set()
    for path in paths:
        is_unique = stems[path.stem.casefold()] == 1
        name = base = path.stem if is_unique else f"{path.parent.name}-{path.stem}"
        number = 1
        while name.casefold() in taken:
            number += 1
            name = f"{base}-{number}"
        names.append(name)
        taken.add(name.casefold())
    return names


def check_spares(outputs: Sequence[str], inputs: Sequence[str]) -> None:
    """Refuse outputs that would overwrite an input or each other."""
    taken = {_identity(path): f"the input {path}" for path in inputs}
    for path in outputs:
        if (identity := _identity(path)) in taken:
            raise InputError(f"{path} would overwrite {taken[identity]}")
        taken[identity] = f"the output {path}"


def _identity(path: str) -> object:
    """The same for two names of one file."""
    try:
        status = os.stat(path)
    except OSError:
        return os.path.realpath(path)
    return status.st_dev, status.st_ino


def _make_folder(pattern: str) -> None:
    """Only a batch's own folder is made: a missing one elsewhere is more likely a typing error."""
    folder = Path(pattern).parent
    if _NAME in pattern and _NAME not in str(folder):
        try:
            folder.mkdir(exist_ok=True)
        except OSError as error:
            raise InputError(f"the folder {folder} cannot be made: {error.strerror}") from None
