#!/usr/bin/env python3
"""Confirms `flatcert export` with z3, and that z3 notices each kind of damaged evidence."""

import argparse
import re
import subprocess
import tempfile
from collections.abc import Iterator
from pathlib import Path

from programs import EXAMPLES, ROOT, Flatcert, format_version, models_in, require

INVARIANT = re.compile(r"^(\(define-fun \|invariant of .*\n)  (.*)\)$", re.MULTILINE)
# Too weak to exclude the error, and too strong to hold at the start.
DAMAGES = [r"\1  true)", r"\1  (not \2))"]
# For each kind of claim, a pattern and its replacement, which some certificate's queries must expose.
CLAIM_DAMAGES = {
    "a rank": (r"^(\(define-fun \|rank .*\n)  .*\)$", r"\1  0)"),
    "a recurrent set": (r"^(\(define-fun \|recurrent set .*\n)  .*\)$", r"\1  true)"),
    "a move": (r"^(; a run goes on .*\n(?:.*\n)*?)\(assert \(not .*\n(?=\(check-sat)", r"\1"),
    "a stuck state": (r"^(; .* does not lead on\n(?:.*\n)*?)\(assert \(= .*\n(?=\(check-sat)", r"\1"),
    "a repeat": (r"^(\(assert \(and \(<= 0 round\d+\) )\(< ", r"\1(<= "),
}


def answers(z3: str, script: str) -> list[str]:
    done = subprocess.run([z3, "-in", "-T:120"], input=script, capture_output=True, encoding="utf-8")
    return done.stdout.splitlines()


def commands(script: str) -> Iterator[str]:
    """The outermost lists of an SMT-LIB script."""
    depth = start = 0
    for token in re.finditer(r'[()]|;.*|\|[^|]*\||"[^"]*"', script):
        if token[0] == "(":
            start = start if depth else token.start()
            depth += 1
        elif token[0] == ")":
            depth -= 1
            if not depth:
                yield script[start : token.end()]


def clauses_of(flatcert: Flatcert, model: Path) -> str:
    """The file itself where it asserts its clauses, so that flatcert's reader has no part in it."""
    text = model.read_text("utf-8")
    return text if "(assert" in text and "(query" not in text else flatcert.output("convert", model)


def audit_in_full(flatcert: Flatcert, model: Path, certificate: Path) -> None:
    """With the loops, unless an endless run has no certificate, as in a recursive model."""
    asked = flatcert.attempt("terminates", model, "-o", certificate, "--force")
    flags = ["--no-inherit"] if "no certificate can show such a run" in asked.stdout else ["--loops"]
    flatcert.audit(model, certificate, *flags)


def confirm(z3: str, script: str, origin: Path) -> int:
    count = script.count("\n(check-sat)\n")
    given = answers(z3, script)
    require(given == ["unsat"] * count, f"{origin}: z3 answers {given}")
    return count


def confirm_claims(z3: str, scripts: dict[Path, str]) -> int:
    """The scripts of certificates of version 2, which have every kind of claim between them."""
    for kind, (pattern, replacement) in CLAIM_DAMAGES.items():
        damaged = ((it, re.sub(pattern, replacement, it, flags=re.MULTILINE)) for it in scripts.values())
        is_noticed = any(new != old and "sat" in answers(z3, new) for old, new in damaged)
        require(is_noticed, f"z3 notices no damage to {kind}")
    return sum(confirm(z3, script, origin) for origin, script in scripts.items())


def confirm_obligations(z3: str, script: str, model: Path) -> int:
    count = confirm(z3, script, model)
    require(count > 0, f"{model}: there is no obligation")
    for damage in DAMAGES:
        given = answers(z3, INVARIANT.sub(damage, script))
        require(set(given) - {"unsat"} == {"sat"}, f"{model}, damaged: z3 answers {given}")
    return count


def confirm_horn_model(z3: str, definitions: str, clauses: str, model: Path) -> None:
    """With the predicates defined, the clauses are closed formulas, and must all be true."""
    kept = [command for command in commands(clauses) if re.match(r"\(\s*(assert|define-)", command)]
    given = answers(z3, "\n".join([definitions, *kept, "(check-sat)"]))
    require(given == ["sat"], f"{model}, Horn model: z3 answers {given}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("programs", type=Path, help="the folder of the built programs")
    parser.add_argument("sources", type=Path, nargs="*", default=[EXAMPLES], help="models or folders")
    parser.add_argument("--z3", default="z3", help="the solver's program")
    arguments = parser.parse_args()
    flatcert, z3 = Flatcert(arguments.programs), arguments.z3

    safe = obligations = horn_models = 0
    accepted = sorted((ROOT / "spec/conformance/accepted").glob("*.cert"))
    second_version = [path for path in accepted if format_version(path) == 2]
    claims = {path: flatcert.output("export", path, "--smtlib") for path in second_version}
    with tempfile.TemporaryDirectory() as scratch:
        certificate = Path(scratch, "certificate")
        for model in (model for source in arguments.sources for model in models_in(source)):
            audit_in_full(flatcert, model, certificate)
            claims[model] = flatcert.output("export", certificate, "--smtlib")
            if flatcert.prove(model, certificate) != "unreachable":
                continue
            safe += 1
            script = flatcert.output("export", certificate, "--smtlib")
            obligations += confirm_obligations(z3, script, model)
            exported = flatcert.attempt("export", certificate, "--horn-model")
            if "takes more work than is allowed" not in exported.stderr:
                require(exported.returncode == 0, f"{model}: {exported.stderr}")
                confirm_horn_model(z3, exported.stdout, clauses_of(flatcert, model), model)
                horn_models += 1
    require(horn_models > 0, "no Horn model was exported")
    print(f"z3 confirms {obligations} obligations and {horn_models} Horn models of {safe} safe models")
    print(f"z3 confirms {confirm_claims(z3, claims)} obligations of {len(claims)} certificates of version 2")


if __name__ == "__main__":
    main()
