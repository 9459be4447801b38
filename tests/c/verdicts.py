#!/usr/bin/env python3
"""Proves C files, checks each certificate, and replays each failing run under `cc`.

A file states its verdict as `expect: WORD`, its options as `flags: ...`, and the line that
fails as `Line N fails`, or by the comment `// fails` on it.
`// untested: REASON` says that no exported test shows the failure.
"""

import argparse
import re
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
EXIT_CODES = {"unreachable": 0, "reachable": 1, "refused": 2, "unknown": 3}
VERDICTS = "|".join(EXIT_CODES)


def run(*command: object) -> "subprocess.CompletedProcess[str]":
    return subprocess.run(list(map(str, command)), capture_output=True, text=True, errors="replace")


def failing_line(text: str) -> str:
    """As a pattern."""
    if stated := re.search(r"Line (\d+) fails", text):
        return stated[1]
    marked = [number for number, line in enumerate(text.splitlines(), 1) if line.endswith("// fails")]
    return str(marked[0]) if marked else r"\d+"


def replay(programs: Path, source: Path, certificate: Path, line: str) -> str | None:
    """Says what is wrong with the certificate's test, if anything."""
    exported = run(programs / "flatcert", "export", certificate, "--test", "--model", source)
    test, binary = certificate.with_name("test.c"), certificate.with_name("test")
    test.write_text(exported.stdout)
    sign = re.findall(r"-f(?:un)?signed-char", exported.stdout)[:1]
    built = run("cc", "-fsanitize=undefined", *sign, "-o", binary, test)
    if exported.returncode or built.returncode:
        return exported.stderr or built.stderr
    ran = run("timeout", 60, binary)
    if ran.returncode == 0 or not re.match(rf"{re.escape(source.name)}:{line}:", ran.stderr):
        return f"the test exits with {ran.returncode}: {ran.stderr}"
    return None


def fault(programs: Path, source: Path, certificate: Path, timeout: int) -> str | None:
    text = source.read_text()
    expected, flags = re.findall(r"expect: (\w+)", text)[0], " ".join(re.findall(r"flags: (.*)", text)).split()
    proved = run(programs / "flatcert", "prove", source, "-o", certificate, "--timeout", timeout, *flags)
    if proved.returncode != EXIT_CODES[expected]:
        return f"expected {expected}:\n{proved.stdout}{proved.stderr}"
    if expected in ("refused", "unknown"):
        return None
    checked = run(programs / "flatcert-check", certificate, "--model", source, "--expect", expected)
    if checked.returncode:
        return checked.stdout + checked.stderr
    has_test = expected == "reachable" and "// untested:" not in text
    return replay(programs, source, certificate, failing_line(text)) if has_test else None


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("programs", type=Path, help="the folder of flatcert and flatcert-check")
    parser.add_argument("sources", type=Path, nargs="*", default=[ROOT / "tests/c/cases", ROOT / "examples"], help="files or folders")
    parser.add_argument("--timeout", type=int, default=60, help="seconds a file")
    args = parser.parse_args()
    sources = [file for it in args.sources for file in (sorted(it.rglob("*.c")) if it.is_dir() else [it])]
    sources = [source for source in sources if re.search(f"expect: ({VERDICTS})", source.read_text())]
    faults = 0
    for source in sources:
        with tempfile.TemporaryDirectory() as folder:
            if (message := fault(args.programs, source, Path(folder, "out.cert"), args.timeout)) is not None:
                print(f"{source}: {message}", flush=True)
                faults += 1
    print(f"{len(sources) - faults} of {len(sources)} as expected")
    return int(faults > 0 or not sources)


if __name__ == "__main__":
    sys.exit(main())
