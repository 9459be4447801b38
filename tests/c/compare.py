#!/usr/bin/env python3
"""Compares the models of seeded random C programs with what `cc` makes of them.

On each vector of inputs the certified run of the model must compute the compiled program's results,
and so come to the failure on its last line, or else fail on the line at which the sanitizer stops it.
"""

import argparse
import random
import re
import subprocess
import sys
import tempfile
from collections import Counter
from pathlib import Path

from random_programs import Generator, Program

VECTORS = 4
UNKNOWN = 3
CHECKS = "assert|overflow|division|shift|index"


def run(*command: object) -> "subprocess.CompletedProcess[str]":
    return subprocess.run(list(map(str, command)), capture_output=True, text=True, timeout=300)


def vector(program: Program, chooser: random.Random) -> dict[str, int]:
    def value(low: int, high: int) -> int:
        near_zero = chooser.randint(-1, 1 << chooser.randrange(12))
        return chooser.choice([low, high, chooser.randint(low, high), min(max(near_zero, low), high)])

    return {name: value(*bounds) for name, bounds in program.inputs.items()}


def compare(flatcert: Path, seed: int, folder: Path, tally: Counter[str]) -> str | None:
    """Says how the two differ, if they do."""
    program = Generator(seed).program()
    source, binary = folder / "random.c", folder / "random"
    source.write_text(program.text)
    sign = "-funsigned-char" if "--unsigned-char" in program.flags else "-fsigned-char"
    built = run("cc", "-w", "-DNATIVE", sign, "-fsanitize=undefined,bounds-strict", "-fno-sanitize-recover=all", "-o", binary, source)
    if built.returncode:
        return built.stderr
    chooser = random.Random(seed)
    last_line = program.text.count("\n") - 1
    for _ in range(VECTORS):
        inputs = vector(program, chooser)
        native = run(binary, *(value % (1 << 64) for value in inputs.values()))
        stopped = re.search(r"random\.c:(\d+):\d+: runtime error", native.stderr)
        results = dict.fromkeys(program.results, 0) | dict(zip(program.results, map(int, native.stdout.split())))
        expected = f"random.c:{stopped[1] if stopped else last_line} "
        given = [f"-DGIVEN_{name}={value % (1 << 64)}ull" for name, value in (inputs | results).items()]
        proved = run(flatcert, "prove", source, "--force", "--no-inherit", "--timeout", 5, *program.flags, *given)
        if proved.returncode == UNKNOWN:
            tally["undecided"] += 1
            continue
        found = re.search(re.escape(expected) + f"({CHECKS})", proved.stdout)
        if proved.returncode != 1 or found is None:
            return f"on {inputs} the program ends at {expected}{native.stderr}, but:\n{proved.stdout[:2000]}{proved.stderr}"
        tally["complete" if stopped is None else found[1]] += 1
    return None


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("flatcert", type=Path, help="the program to test")
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--count", type=int, default=30, help="how many programs")
    parser.add_argument("--print", action="store_true", help="print the first program, and stop")
    args = parser.parse_args()
    if args.print:
        print(Generator(args.first).program().text, end="")
        return 0
    tally: Counter[str] = Counter()
    with tempfile.TemporaryDirectory() as folder:
        for seed in range(args.first, args.first + args.count):
            if (difference := compare(args.flatcert, seed, Path(folder), tally)) is not None:
                print(f"seed {seed}: {difference}", flush=True)
                tally["DIFFERENT"] += 1
    print(", ".join(f"{count} {kind}" for kind, count in tally.most_common()))
    return int(tally["DIFFERENT"] > 0 or tally["complete"] == 0)


if __name__ == "__main__":
    sys.exit(main())
