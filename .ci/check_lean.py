#!/usr/bin/env python3
"""Builds the proof in spec/lean, checks its axioms, and requires that both checkers agree."""

import argparse
import os
import re
import shutil
import subprocess
import tempfile
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

from array_runs import write_array_runs
from mutants import write_mutants
from programs import ROOT, require

PROJECT = ROOT / "spec/lean"
CONFORMANCE = ROOT / "spec/conformance"
AXIOMS = {"propext", "Classical.choice", "Quot.sound"}
# Each of these lets the compiled program differ from the proved one, or leaves a gap in a proof.
# A name such as `axiom.clause` is no declaration.
LOOPHOLES = re.compile(
    r"\b(sorry|admit|axiom(?!\.\w)|native_decide|bv_decide|unsafe|implemented_by|extern|csimp|debug\.\w+)\b"
)
ACCEPTED, REJECTED, UNREADABLE, NOT_COVERED = range(4)


def lean_environment() -> dict[str, str]:
    """Has `lake` on its PATH. Installs the version that the project names, if there is none."""
    if shutil.which("lake"):
        return dict(os.environ)
    version = (PROJECT / "lean-toolchain").read_text().strip().partition(":v")[2]
    prefix = ROOT / "target" / f"lean-{version}"
    if not (prefix / "bin/lake").exists():
        require(shutil.which("micromamba"), f"install Lean {version}, or micromamba to install it with")
        install = ["micromamba", "create", "--quiet", "--yes", "--prefix", str(prefix), "--channel", "conda-forge"]
        subprocess.run([*install, f"lean4={version}"], check=True)
    return {**os.environ, "PATH": f"{prefix / 'bin'}{os.pathsep}{os.environ['PATH']}"}


def build_proof() -> Path:
    """Returns the path of flatcert-verified."""
    for source in [*PROJECT.glob("*.lean"), *(PROJECT / "Flatcert").rglob("*.lean")]:
        found = LOOPHOLES.findall(source.read_text("utf-8"))
        require(not found, f"{source} uses {found}")
    environment = lean_environment()
    subprocess.run(["lake", "build", "--quiet"], cwd=PROJECT, env=environment, check=True)
    report = subprocess.check_output(["lake", "env", "lean", "Axioms.lean"], cwd=PROJECT, env=environment, text=True)
    print(report, end="")
    lists = re.findall(r"'Flatcert\.sound' depends on axioms: \[(.*?)\]", report, re.DOTALL)
    require(len(lists) == 1 and set(re.split(r",\s*", lists[0])) <= AXIOMS, "the theorem has other axioms")
    return PROJECT / ".lake/build/bin/flatcert-verified"


@dataclass
class Outcome:
    status: int
    output: str

    def verdicts(self) -> list[str]:
        """The answer to the certificate's question, and then the one after `also:`."""
        return re.findall(r"^(?:verified|also): (\w+)", self.output, re.MULTILINE)

    def passed(self) -> bool:
        return "audit: passed" in self.output.splitlines()

    def requirement(self) -> str:
        return str(re.findall(r"\[(\w+\.\w+)\]", self.output)[-1])


class Checkers:
    def __init__(self, programs: Path, verified: Path) -> None:
        self.rust = programs.resolve() / "flatcert-check"
        self.lean = verified
        self.environment = {**os.environ, "PATH": f"{programs.resolve()}{os.pathsep}{os.environ['PATH']}"}

    def run(self, *command: str | Path, given: bytes = b"") -> Outcome:
        done = subprocess.run(command, input=given, env=self.environment, capture_output=True, timeout=600)
        return Outcome(done.returncode, (done.stdout + done.stderr).decode(errors="replace"))

    def compare(self, certificate: Path) -> str:
        """Returns the outcome on which the two agree. Standard input keeps neighbouring files out of it."""
        rust = self.run(self.rust, "-", given=certificate.read_bytes())
        if rust.status == UNREADABLE and "over the limit of" in rust.output:
            return "over a limit"
        lean = self.run(self.lean, "--claims", certificate)
        disagreement = f"{certificate}:\nflatcert-check: {rust}\nflatcert-verified: {lean}"
        if lean.status == NOT_COVERED:
            require(rust.verdicts() in ([], ["closure"]), disagreement)
            return "not covered"
        if rust.status == REJECTED and rust.requirement() == "file.pins":
            # Pins are compared only once all rules are met, and are no part of the theorem.
            require(lean.status == ACCEPTED, disagreement)
            return "accepted but for its pins"
        require(lean.status == rust.status, disagreement)
        if rust.status == ACCEPTED:
            answer, *others = rust.verdicts()
            require(lean.verdicts() == [answer] and set(others) <= set(lean.output.splitlines()), disagreement)
            require(lean.passed() == rust.passed(), disagreement)
            if rust.passed():
                return "accepted and passed"
        if rust.status == REJECTED and certificate.is_relative_to(CONFORMANCE):
            require(lean.requirement() == rust.requirement(), disagreement)
        return ("accepted", "rejected", "unreadable")[rust.status]

    def compare_all(self, title: str, certificates: list[Path]) -> dict[Path, str]:
        require(certificates, f"{title}: there is no certificate")
        with ThreadPoolExecutor(os.cpu_count()) as pool:
            outcomes = dict(zip(certificates, pool.map(self.compare, certificates)))
        tally = sorted(Counter(outcomes.values()).items())
        print(f"{title}: " + ", ".join(f"{count} {outcome}" for outcome, count in tally), flush=True)
        return outcomes


def check_command(checkers: Checkers, folder: Path) -> None:
    """A listing counts only if it is the certified machine, and a wrong command is no success."""
    certificate, listing = CONFORMANCE / "accepted/call.cert", folder / "listing"
    text = checkers.run(checkers.rust, "--listing", certificate).output
    other = checkers.run(checkers.rust, "--listing", CONFORMANCE / "accepted/and.cert").output
    for changed, status, words in [
        (text, ACCEPTED, "verified: reachable"),
        (text.replace(" error ", " 0 "), REJECTED, "certificate.machine"),
        (re.sub(r"\[ \d+ \[ [\d ]+\] \]$", "[ ]", text, flags=re.MULTILINE), REJECTED, "certificate.machine"),
        (text.replace("[ 3 ] false", "[ 3 ] true"), REJECTED, "certificate.machine"),
        (text.replace("transition 2 [ 2 ]\n", ""), REJECTED, "certificate.machine"),
        (text.removesuffix("end\n"), UNREADABLE, "cut off"),
        (text.replace("node 1 ", "node 2 "), UNREADABLE, "not numbered in order"),
        (other, UNREADABLE, "another text"),
    ]:
        listing.write_text(changed)
        outcome = checkers.run(checkers.lean, "--listing", listing, certificate)
        require(outcome.status == status and words in outcome.output, f"{changed}\ngives {outcome}")
    for wrong in ([], [str(certificate)] * 2, ["--strict", str(certificate)], [str(folder / "missing.cert")]):
        require(checkers.run(checkers.lean, *wrong).status == UNREADABLE, f"the command line {wrong} is taken")


def certificates_in(*folders: Path) -> list[Path]:
    return sorted(path.resolve() for folder in folders for path in folder.rglob("*.cert"))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("programs", type=Path, help="the folder that holds flatcert and flatcert-check")
    parser.add_argument("folders", type=Path, nargs="*", help="further certificates, such as forgeries")
    parser.add_argument("--mutants", type=int, default=3000, help="how many changed certificates to compare")
    parser.add_argument("--runs", type=int, default=100, help="how many random runs with arrays to compare")
    parser.add_argument("--seed", type=int, default=1)
    arguments = parser.parse_args()

    checkers = Checkers(arguments.programs, build_proof())
    outcomes = checkers.compare_all("conformance and frozen", certificates_in(CONFORMANCE, ROOT / "tests/frozen"))
    for folder in arguments.folders:
        outcomes |= checkers.compare_all(str(folder), certificates_in(folder))

    # The folder stays if the checkers disagree, so that the certificate can be looked at.
    scratch = Path(tempfile.mkdtemp(prefix="flatcert-mutants-"))
    check_command(checkers, scratch)
    runs = write_array_runs(arguments.runs, arguments.seed, scratch, arguments.programs / "flatcert")
    for path, outcome in checkers.compare_all("runs with arrays", runs).items():
        require(outcome == "accepted", f"{path} is {outcome}")
    originals = [path for path, outcome in outcomes.items() if outcome in ("accepted", "accepted and passed")]
    if arguments.mutants:
        mutants = write_mutants(originals, arguments.mutants, arguments.seed, scratch, checkers.rust)
        checkers.compare_all("mutants", mutants)
    shutil.rmtree(scratch)


if __name__ == "__main__":
    main()
