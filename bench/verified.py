#!/usr/bin/env python3
"""The processor time of flatcert-verified beside flatcert-check's, on a chain and on folders of certificates."""

import argparse
import os
import tempfile
from pathlib import Path

from families import chain
from process import run

VERIFIED = Path(__file__).resolve().parent.parent / "spec/lean/.lake/build/bin/flatcert-verified"
LIMIT = 600
REPEATS = 3


def seconds(checker: Path, certificate: Path) -> float:
    """The least of some runs. The time of flatcert-verified includes that of making its listing."""
    runs = [run([checker, certificate], LIMIT) for _ in range(REPEATS)]
    if not all(one.output.startswith("verified: ") for one in runs):
        raise SystemExit(f"{checker.name} does not accept {certificate}")
    return min(one.processor_seconds for one in runs)


def row(title: str, certificates: list[Path], programs: Path) -> None:
    rust, lean = (sum(seconds(checker, it) for it in certificates) for checker in (programs / "flatcert-check", VERIFIED))
    print(f"| {title} | {len(certificates)} | {rust:.3f} | {lean:.3f} | {lean / rust:.1f} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("programs", type=Path, help="the folder that holds flatcert and flatcert-check")
    parser.add_argument("folders", type=Path, nargs="*", help="certificates that both accept")
    parser.add_argument("--loops", type=int, default=100, help="in the shorter chain; the longer has ten times as many")
    arguments = parser.parse_args()
    programs = arguments.programs.resolve()
    os.environ["PATH"] = f"{programs}{os.pathsep}{os.environ['PATH']}"

    print("| Certificates | Files | flatcert-check, s | flatcert-verified, s | Ratio |\n|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as scratch:
        for version in ("safe", "bug"):
            for loops in (arguments.loops, 10 * arguments.loops):
                model = Path(scratch) / f"chain-{loops}-{version}.smt2"
                model.write_text(chain(loops, version == "bug"))
                run([programs / "flatcert", "prove", "--timeout", str(LIMIT), model], LIMIT)
                row(model.stem, [Path(f"{model}.cert")], programs)
    for folder in arguments.folders:
        certificates = sorted(folder.rglob("*.cert"))
        if not certificates:
            raise SystemExit(f"{folder} holds no certificate")
        row(str(folder), certificates, programs)


if __name__ == "__main__":
    main()
