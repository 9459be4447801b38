//! Words that wrap: solved for their new values, and spelled by cases.

use flatcert_engines::pdr;
use flatcert_evidence::testing::Verdict::{self, Reachable, Unreachable};
use flatcert_evidence::testing::certified;
use flatcert_passes::{Apply, Pipeline, reduce};

fn by_cases(text: &str) -> Verdict {
    let passes: [(&str, Apply); 2] = [("reduce", reduce::apply), ("wraps", reduce::split_wraps)];
    let found = certified(text, |graph, machine, budget| {
        let pipeline = Pipeline::new(machine.clone()).through(&passes, graph, budget)?;
        assert!(!reduce::has_wraps(graph, pipeline.machine()));
        let witness = pdr::decide(graph, pipeline.machine(), budget)?.witness;
        pipeline.back(graph, witness, budget)
    });
    found.unwrap().0
}

/// Two bytes that start at `first`. Their steps are written backwards, as `x = x′ − 100`.
fn bytes(first: &str, bad: &str) -> String {
    let bound = "((x (_ BitVec 8)) (y (_ BitVec 8)) (u (_ BitVec 8)) (v (_ BitVec 8)))";
    format!(
        "(set-logic HORN) (declare-fun p ((_ BitVec 8) (_ BitVec 8)) Bool)
         (assert (forall {bound} (=> (and (= x {first}) (= y x)) (p x y))))
         (assert (forall {bound} (=> (and (p x y) (= x (bvsub u #x64)) (= y (bvadd v #x9c))) (p u v))))
         (assert (forall {bound} (=> (and (p x y) {bad}) false))) (check-sat)"
    )
}

#[test]
fn bytes_that_wrap_together_stay_equal() {
    assert_eq!(
        by_cases(&bytes("u", "(bvslt (bvsub x y) #x00)")),
        Unreachable
    );
}

#[test]
fn a_run_goes_through_the_wrap() {
    for bad in ["(bvslt x #x00)", "(bvult y #x10)", "(= x #x2d)"] {
        assert_eq!(by_cases(&bytes("#x65", bad)), Reachable, "{bad}");
    }
}
