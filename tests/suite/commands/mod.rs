//! The commands of `flatcert`, run as a user would run them.

mod archive;
mod audit;
#[cfg(unix)]
mod c;
mod claims;
mod export;
#[cfg(unix)]
mod gate;
#[cfg(unix)]
mod hook;
#[cfg(unix)]
mod in_c_terms;
#[cfg(unix)]
mod manual;
mod many;
#[cfg(unix)]
mod nothing_lost;
#[cfg(unix)]
mod options;
#[cfg(unix)]
mod pin;
#[cfg(unix)]
mod project;
mod prove;
mod questions;
mod report;
mod sarif;
mod shell;
mod show;
mod unreached;
mod version_3;

use std::fs;

use flatcert_formats::certificate::{AnyCertificate, source_digest, v1};
use flatcert_tests::{Ran, Sandbox, repository};

/// Counts `x` by 1 and `y` by 2 while `x < 10^18`. The error is `y > limit`.
fn counter(limit: &str) -> String {
    format!(
        "(set-logic HORN)
(declare-fun Count (Int Int) Bool)
(assert (forall ((x Int) (y Int)) (=> (and (= x 0) (= y 0)) (Count x y))))
(assert (forall ((x Int) (y Int)) (=> (and (Count x y) (< x 1000000000000000000)) (Count (+ x 1) (+ y 2)))))
(assert (forall ((x Int) (y Int)) (=> (and (Count x y) (> y {limit})) false)))
(check-sat)
"
    )
}

fn safe() -> String {
    counter("2000000000000000000")
}

fn faulty() -> String {
    counter("1999999999999999999")
}

/// Safe unless the Collatz map has a cycle above 4, which nobody knows.
const OPEN_PROBLEM: &str = "(set-logic HORN)
(declare-fun Walk (Int Int Int) Bool)
(assert (forall ((x Int)) (=> (> x 4) (Walk x x 0))))
(assert (forall ((x Int) (start Int) (steps Int)) (=> (Walk x start steps)
  (Walk (ite (= (mod x 2) 0) (div x 2) (+ (* 3 x) 1)) start (+ steps 1)))))
(assert (forall ((x Int) (steps Int)) (=> (and (Walk x x steps) (> steps 0)) false)))
(check-sat)
";

const CUT_OFF: &str = "(set-logic HORN)\n(assert (";

/// A sandbox with the model as `m.smt2`, and its certificate beside it.
fn proved(model: &str) -> Sandbox {
    let sandbox = Sandbox::with("m.smt2", model);
    sandbox
        .flatcert(&["prove", "m.smt2"])
        .prints("certificate: m.smt2.cert");
    sandbox
}

fn frozen_model(name: &str) -> String {
    fs::read_to_string(repository("tests/frozen/v1").join(name)).unwrap()
}

/// A sandbox with the model as `m.smt2`, and a frozen certificate for its machine that embeds it.
fn in_version_1(frozen: &str, model: &str) -> Sandbox {
    let bytes = fs::read(repository(&format!("tests/frozen/v1/{frozen}.cert"))).unwrap();
    let Ok(AnyCertificate::V1(stored)) = AnyCertificate::decode(&bytes) else {
        panic!("the certificate has version 1");
    };
    let stored = v1::Certificate {
        source_digest: source_digest(model.as_bytes()),
        source: model.into(),
        ..stored
    };
    let sandbox = Sandbox::with("m.smt2", model);
    sandbox.write("m.smt2.cert", AnyCertificate::V1(stored).encode());
    sandbox
}

/// A sandbox with this code as `a.c`, from its third line on.
fn c_program(code: &str) -> Sandbox {
    let head = "#include <assert.h>\nunsigned char __VERIFIER_nondet_uchar(void);";
    Sandbox::with("a.c", format!("{head}\n{code}\n"))
}

/// Command lines whose words have spaces between them.
trait Words {
    fn runs(&self, line: &str) -> Ran;

    /// `flatcert-check --strict`.
    fn gate(&self, line: &str) -> Ran;
}

impl Words for Sandbox {
    fn runs(&self, line: &str) -> Ran {
        self.flatcert(&Vec::from_iter(line.split_whitespace()))
    }

    fn gate(&self, line: &str) -> Ran {
        let words = line.split_whitespace().chain(["--strict"]);
        self.flatcert_check(&Vec::from_iter(words))
    }
}
