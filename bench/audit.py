#!/usr/bin/env python3
"""Times `flatcert audit`: beside `prove` on a folder, and on chains of loops. See bench/README.md."""

import argparse
import sys
import tempfile
from pathlib import Path

import families
from process import Command, Run, measure

CHAINS = (100, 1000)
LIMIT_SECONDS = 120


def timed(program: Path, command: str, model: Path, certificate: Path) -> Run:
    options: Command = ["--force", "-o", certificate, "--timeout", str(LIMIT_SECONDS)]
    words: Command = [program, command, model, *options]
    run = measure(words, LIMIT_SECONDS + 5, repeats=5)
    if run.output.partition("\n")[0] not in ("passed", "failed", "reachable", "unreachable"):
        raise ValueError(f"`{command}` has no verdict on {model}")
    return run


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="a folder of *.nts")
    parser.add_argument("--bin", type=Path, help="the folder of flatcert's binaries",
                        default=Path(__file__).resolve().parent.parent / "target" / "release")
    options = parser.parse_args()
    program = options.bin / "flatcert"
    models = sorted(options.folder.glob("*.nts"))
    if not models or not program.is_file():
        parser.error(f"there is no *.nts in {options.folder}, or no program {program}")

    with tempfile.TemporaryDirectory() as scratch:
        certificate = Path(scratch, "out.cert")
        prove, audit = (sum(timed(program, command, model, certificate).seconds for model in models)
                        for command in ("prove", "audit"))
        print(f"{len(models)} models: prove {prove:.3f} s, audit {audit:.3f} s, {audit / prove:.1f} times")

        costs = []
        for loops in CHAINS:
            model = Path(scratch, "chain.smt2")
            model.write_text(families.chain(loops, bug=False))
            seconds = timed(program, "audit", model, certificate).seconds
            costs.append((seconds, certificate.stat().st_size))
            print(f"a chain of {loops} loops: {seconds:.2f} s, {costs[-1][1]:,} bytes")
        time, size = (large / small for small, large in zip(*costs))
        print(f"ten times the chain: {time:.1f} times the time, {size:.1f} times the bytes")
    return 0


if __name__ == "__main__":
    sys.exit(main())
