//! Csmith's random programs, compiled and run, against the interpreter and against the model.
//!
//! Each program hashes all its variables at its end. The translation must come to that end, and
//! with the same hash.

use std::collections::BTreeMap;

use flatcert_replay::{Ending, interpret};
use flatcert_tests::{Ran, Sandbox, is_installed};
use flatcert_translator::Folder;

use crate::{Compiler, seeds};

const SAFE_MATH: &str = "/usr/include/csmith/safe_math.h";

/// Half of the programs have unions and packed structs.
fn generate(seed: u64) -> Sandbox {
    let sandbox = Sandbox::with("csmith.h", include_str!("csmith.h"));
    sandbox.write("safe_math.h", std::fs::read(SAFE_MATH).unwrap());
    let (functions, plain) = (1 + seed % 4, ["--no-unions --no-packed-struct", "--unions"]);
    // What is both `const` and `volatile` is an input.
    let qualifier = if seed.is_multiple_of(3) {
        "--no-volatiles"
    } else {
        "--no-consts"
    };
    let line = format!(
        "--seed {seed} --no-argc --concise {qualifier} --max-funcs {functions} --max-block-depth 3 --max-expr-complexity 5 \
         --max-array-dim 2 --max-array-len-per-dim 5 {} -o a.c",
        plain[seed as usize / 4 % 2]
    );
    Ran::of(&mut sandbox.command("csmith", &Vec::from_iter(line.split(' ')))).exits(0);
    sandbox
}

/// Writes the compiled program's hash into `expected.h`, or says why it has none.
fn expect_hash(compiler: &Compiler, runner: &str, sandbox: &Sandbox) -> Result<(), &'static str> {
    // Csmith may point to a member of a packed struct.
    let flags = "-w -fsanitize=alignment -fsanitize-undefined-trap-on-error \
        -ffreestanding -fno-stack-protector -nostdlib -static -o a a.c -lgcc";
    compiler.run(sandbox, flags).exits(0);
    let ran = Ran::of(&mut sandbox.command("timeout", &["0.5", runner, "./a"]));
    match ran.code {
        Some(0) => sandbox.write(
            "expected.h",
            format!("#define EXPECTED 0x{}ull\n", ran.stdout),
        ),
        Some(124) => return Err("too long"),
        _ => return Err("misaligned"),
    }
    Ok(())
}

/// `judge` names the outcome of a program, or says what is wrong. The compilers take turns.
fn compare(usual: u64, judge: impl Fn(&Compiler, &Sandbox) -> Result<&'static str, String>) {
    let runnable = Compiler::installed().filter_map(|it| Some((it, it.runner?)));
    let runnable = Vec::from_iter(runnable.filter(|(_, runner)| is_installed(runner)));
    if runnable.is_empty() || !is_installed("csmith") || !std::fs::exists(SAFE_MATH).unwrap() {
        return;
    }
    let (mut tally, mut differences) = (BTreeMap::<_, u32>::new(), Vec::new());
    for seed in seeds(usual) {
        let (compiler, runner) = runnable[(seed + seed / 8) as usize % runnable.len()];
        let sandbox = generate(seed);
        let outcome = match expect_hash(&compiler, runner, &sandbox) {
            Ok(()) => judge(&compiler, &sandbox),
            Err(reason) => Ok(reason),
        };
        let outcome = outcome.unwrap_or_else(|fault| {
            differences.push(format!("{}, seed {seed}: {fault}", compiler.target));
            "different"
        });
        *tally.entry(outcome).or_default() += 1;
    }
    eprintln!("{tally:?}");
    assert!(differences.is_empty(), "{}", differences.join("\n"));
    assert!(tally.contains_key("same"));
}

#[test]
fn the_interpreter_ends_as_the_compiled_program_does() {
    compare(4, |compiler, sandbox| {
        let (folder, _) = Folder::around(&sandbox.path("a.c")).unwrap();
        match interpret("a.c", &folder, &compiler.options(), 3_000_000) {
            Ok(Ending::Returned) => Ok("same"),
            Ok(Ending::TooLong) => Ok("too long"),
            Err(errors)
                if errors
                    .iter()
                    .all(|it| it.message.contains("no fixed order")) =>
            {
                Ok("refused")
            }
            other => Err(format!("{other:?}")),
        }
    });
}

/// The only failure is at the end, and only with the right hash.
#[test]
fn the_model_has_the_run_of_the_compiled_program() {
    compare(2, |compiler, sandbox| {
        let line = format!(
            "prove a.c --target {} --interrupt none -DFAILS_IF_RIGHT --timeout 5",
            compiler.target
        );
        let ran = sandbox.flatcert(&Vec::from_iter(line.split(' ')));
        match ran.stdout.lines().next() {
            Some("reachable") if ran.stdout.contains("csmith.h:24 assert") => Ok("same"),
            Some("unknown") => Ok("unknown"),
            None if ran.stderr.contains("no fixed order") => Ok("refused"),
            _ => Err(format!("{ran:?}").chars().take(600).collect()),
        }
    });
}
