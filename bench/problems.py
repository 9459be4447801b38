"""The files to run, each with its group and the verdict that it is said to have."""

import csv
import re
import shlex
from dataclasses import dataclass, replace
from pathlib import Path

ENDINGS = ("terminating", "nonterminating")
VERDICTS = ("reachable", "unreachable", *ENDINGS)
MODELS = (".smt2", ".nts")
# The group of the generated problems, and the name of their folder.
GENERATED = "families"


@dataclass(frozen=True)
class Problem:
    path: Path
    group: str
    expected: str | None
    indexed: bool
    # Whether the question is if all runs end, and not if the error is reachable.
    is_termination: bool = False
    # What flatcert needs to read it, such as the target of a C file.
    flags: tuple[str, ...] = ()


def find(source: Path, suffixes: tuple[str, ...] = MODELS) -> list[Problem]:
    """The rows of a folder's index.tsv, or else all models below it, grouped by folder.

    A group in which some problem is said to end, or not to, asks that of all its problems.
    """
    index = source / "index.tsv"
    found = _read_index(index) if index.is_file() else _models_below(source, suffixes)
    asking = {problem.group for problem in found if problem.expected in ENDINGS}
    return [replace(problem, is_termination=problem.group in asking) for problem in found]


def _models_below(source: Path, suffixes: tuple[str, ...]) -> list[Problem]:
    paths = sorted(source.rglob("*")) if source.is_dir() else [source]
    return [_as_stated(path) for path in paths if path.suffix in suffixes]


def sample(found: list[Problem], every: int) -> list[Problem]:
    """One file in `every` of each group, by name. The families are compared in pairs, and stay."""
    groups: dict[str, list[Problem]] = {}
    for problem in sorted(found, key=lambda problem: problem.path):
        groups.setdefault(problem.group, []).append(problem)
    chosen = {problem for members in groups.values() for problem in members[::every]}
    return [problem for problem in found if problem in chosen or problem.group == GENERATED]


def _read_index(index: Path) -> list[Problem]:
    with index.open(encoding="utf-8-sig", newline="") as lines:
        rows = csv.DictReader(lines, delimiter="\t", restval="")
        for column in ("path", "class"):
            if column not in (rows.fieldnames or ()):
                raise ValueError(f"{index}: the header has no column '{column}'")
        found = []
        for row in rows:
            path, verdict = index.parent / row["path"], row.get("verdict")
            if not path.is_file():
                raise ValueError(f"{index}:{rows.line_num}: there is no file {path}")
            expected = verdict if verdict in VERDICTS else None
            flags = _words(row.get("flags", ""), index.parent)
            found.append(Problem(path, row["class"], expected, indexed=True, flags=flags))
        return found


def _as_stated(path: Path) -> Problem:
    """Its first line may say, for instance, `expect: reachable; flags: --entry f`."""
    with path.open(errors="replace") as lines:
        first = lines.readline()
    verdict = re.search(r"expect: ((?:un)?reachable|(?:non)?terminating)", first)
    flags = re.search(r"flags: ([^;]*)", first)
    words = _words(flags[1], path.parent) if flags else ()
    return Problem(path, path.resolve().parent.name, verdict[1] if verdict else None, indexed=False, flags=words)


def _words(flags: str, folder: Path) -> tuple[str, ...]:
    return tuple(word.replace("{root}", str(folder)) for word in shlex.split(flags))
