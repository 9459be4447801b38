#!/usr/bin/env python3
"""Confirms `flatcert export` with z3, and that z3 notices a damaged invariant."""

import argparse
import re
import subprocess
import tempfile
from collections.abc import Iterator
from pathlib import Path

from programs import EXAMPLES, Flatcert, models_in, require

INVARIANT = re.compile(r"^(\(define-fun \|invariant of .*\n)  (.*)\)$", re.MULTILINE)
# Too weak to exclude the error, and too strong to hold at the start.
DAMAGES = [r"\1  true)", r"\1  (not \2))"]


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


def confirm_obligations(z3: str, script: str, model: Path) -> int:
    count = script.count("\n(check-sat)\n")
    given = answers(z3, script)
    require(count > 0 and given == ["unsat"] * count, f"{model}: z3 answers {given}")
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
    with tempfile.TemporaryDirectory() as scratch:
        certificate = Path(scratch, "certificate")
        for model in (model for source in arguments.sources for model in models_in(source)):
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


if __name__ == "__main__":
    main()
