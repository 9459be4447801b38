#!/usr/bin/env python3
"""The time to check 10,000 rules that each change two variables, as the variables grow tenfold.

The certificates come from `cargo test -p flatcert-check write_wide_certificates -- --ignored`.
"""

import argparse
from pathlib import Path

from process import run

CERTIFICATES = Path(__file__).resolve().parent.parent / "target/tmp/wide"
VARIABLES = (100, 1000, 10_000)
# Ten times the variables may cost at most this many times the time.
MOST_GROWTH = 2
LIMIT = 600


def seconds(checker: Path, certificate: Path, repeats: int) -> float:
    """The least processor time of some runs."""
    runs = [run([checker, certificate], LIMIT) for _ in range(repeats)]
    if not all(one.output.startswith("verified: ") for one in runs):
        raise SystemExit(f"{checker} does not accept {certificate}")
    return min(one.processor_seconds for one in runs)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("programs", type=Path, help="the folder that holds flatcert-check")
    parser.add_argument("--repeats", type=int, default=3)
    arguments = parser.parse_args()

    print("| Variables | Certificate, MB | flatcert-check, s | Growth |\n|---|---|---|---|")
    times: list[float] = []
    for variables in VARIABLES:
        certificate = CERTIFICATES / f"variables-{variables}.cert"
        times.append(seconds(arguments.programs / "flatcert-check", certificate, arguments.repeats))
        growth = f"{times[-1] / times[-2]:.2f}" if len(times) > 1 else ""
        print(f"| {variables:,} | {certificate.stat().st_size / 1e6:.1f} | {times[-1]:.2f} | {growth} |", flush=True)
    if any(later > MOST_GROWTH * earlier for earlier, later in zip(times, times[1:])):
        raise SystemExit("the time grows too fast")


if __name__ == "__main__":
    main()
