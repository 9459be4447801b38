"""Running flatcert and z3 on one problem."""

import importlib.metadata
import re
import shutil
import tempfile
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from problems import VERDICTS, Problem
from process import SHORT_SECONDS, Command, Run, measure, run

FLATCERT = "flatcert"
Z3_DEFAULT = "z3"
Z3_GLOBAL = "z3 global"
Z3_OPTIONS = {Z3_DEFAULT: [], Z3_GLOBAL: ["fp.spacer.global=true"]}
SOLVERS = (FLATCERT, *Z3_OPTIONS)
# What flatcert is said to answer if the checker does not confirm its verdict.
REJECTED = "rejected"
# How long flatcert may overrun its own timeout before it is killed.
GRACE_SECONDS = 2


@dataclass(frozen=True)
class Result:
    verdict: str
    seconds: float
    processor_seconds: float
    peak_bytes: int
    certificate_bytes: int = 0
    check_seconds: float = 0.0

    @staticmethod
    def of(verdict: str, done: Run) -> "Result":
        return Result(verdict, done.seconds, done.processor_seconds, done.peak_bytes)

    @property
    def decided(self) -> bool:
        return self.verdict in VERDICTS


@dataclass(frozen=True)
class Row:
    problem: Problem
    results: dict[str, Result]


def find_z3() -> Path:
    """Prefers pip's own binary: a wrapper script on the PATH would add to z3's time."""
    try:
        files = importlib.metadata.files("z3-solver") or []
    except importlib.metadata.PackageNotFoundError:
        files = []
    installed = [Path(file.locate()) for file in files if file.match("bin/z3")]
    return installed[0].resolve() if installed else Path(shutil.which("z3") or "z3")


def z3_verdict(output: str, horn_text: str) -> str:
    """An answer after an error is about part of the file, and does not count."""
    answer = re.search(r"^(sat$|unsat$|\(error)", output, re.MULTILINE)
    if not answer or answer[1] == "(error":
        return "unknown"
    # To `query`, sat means reachable. To `check-sat`, it means that an invariant exists.
    is_query = re.search(r"^[^;\n]*\(\s*query\s", horn_text, re.MULTILINE) is not None
    return "reachable" if (answer[1] == "sat") == is_query else "unreachable"


@dataclass(frozen=True)
class Setup:
    binaries: Path
    z3: Path
    # Names among Z3_OPTIONS.
    peers: tuple[str, ...]
    timeout: int
    repeats: int
    scratch: Path

    def compare(self, problem: Problem, with_z3: bool) -> tuple[Row, list[Callable[[], None]]]:
        """The row, and the long runs of z3 that will complete it."""
        row = Row(problem, {FLATCERT: self._flatcert(problem)})
        long_runs: list[Callable[[], None]] = []
        if with_z3 and not problem.is_termination and (horn := self._as_horn(problem.path)):
            for name in self.peers:
                self._z3(row, name, horn, SHORT_SECONDS)
                if row.results[name].seconds > SHORT_SECONDS:
                    long_runs.append(partial(self._z3, row, name, horn, self.timeout))
        return row, long_runs

    def _z3(self, row: Row, name: str, horn: Path, limit: float) -> None:
        done = measure([self.z3, *Z3_OPTIONS[name], horn], limit, self.repeats)
        verdict = z3_verdict(done.output, horn.read_text(errors="replace"))
        row.results[name] = Result.of(verdict, done)

    def _measure(self, command: Command) -> Run:
        return measure(command, self.timeout + GRACE_SECONDS, self.repeats)

    def _flatcert(self, problem: Problem) -> Result:
        model, command = problem.path, "terminates" if problem.is_termination else "prove"
        certificate = self.scratch / "model.cert"
        certificate.unlink(missing_ok=True)
        options: Command = ["-o", certificate, "--force", "--timeout", str(self.timeout)]
        proved = self._measure([self.binaries / "flatcert", command, model, *options])
        verdict = proved.output.partition("\n")[0]
        if verdict not in VERDICTS or proved.seconds > self.timeout:
            return Result.of("unknown", proved)
        checked = self._measure([self.binaries / "flatcert-check", certificate, "--model", model])
        if not checked.output.startswith(f"verified: {verdict}\n"):
            return Result.of(REJECTED, proved)
        size = certificate.stat().st_size
        return replace(Result.of(verdict, proved), certificate_bytes=size,
                       check_seconds=checked.seconds)

    def _as_horn(self, model: Path) -> Path | None:
        """`None` if flatcert refuses to convert the model."""
        if model.suffix == ".smt2":
            return model
        converted = Path(tempfile.mkdtemp(dir=self.scratch), "converted.smt2")
        text = run([self.binaries / "flatcert", "convert", model], self.timeout).output
        converted.write_text(text)
        return converted if "(check-sat)" in text else None
