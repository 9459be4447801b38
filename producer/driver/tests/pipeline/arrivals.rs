//! Runs that are too long to write down, beside state that they do not depend on.

use flatcert_base::budget::{Attempt, Budget, Stop};
use flatcert_check::Answer;
use flatcert_driver::decision::{audit, prove_any};
use flatcert_driver::options::Options;
use flatcert_driver::schedule::solve;
use flatcert_evidence::testing::{Verdict, certified};
use flatcert_formats::certificate::claims::Claim;
use flatcert_formats::{Reading, read_model_in};
use flatcert_model::Witness;
use flatcert_passes::slice::Slice;

/// Each round logs a byte, takes eight steps of a checksum by `odd` or by a shift, and counts.
fn logger(odd: &str, last: &str) -> String {
    format!(
        "nts m; main {{ t, i, sum, x, log[] : int; initial s; error e;
           s -> l {{ t' = 0 and sum' = 1 and havoc(t, sum) }}
           l -> m {{ 0 <= x' and x' <= 255 and log' = log[t % 64 := x'] and i' = 0 and havoc(x, log, i) }}
           m -> odd {{ i < 8 and sum % 2 = 1 and havoc() }}
           odd -> n {{ {odd} }}
           m -> n {{ i < 8 and sum % 2 = 0 and sum' = sum / 2 + x and havoc(sum) }}
           n -> m {{ i' = i + 1 and havoc(i) }}
           m -> l {{ i >= 8 and t' = (t + 1) % 4294967296 and havoc(t) }}
           l -> e {{ t = {last} }} }}"
    )
}

const MIXING: &str = "sum' = bitxor<16>(sum / 2, 40961 + x) and havoc(sum)";

fn by_arrival(text: &str) -> Attempt<Verdict> {
    let (verdict, claims) = certified(text, |graph, machine, budget| {
        let slice = Slice::of(graph, machine, budget)?.ok_or(Stop::Exhausted)?;
        let Witness::Derivation(run) = solve(graph, &slice.machine, budget)? else {
            return Err(Stop::Exhausted);
        };
        slice
            .arrival(graph, machine, &run, budget)
            .map(Witness::Arrival)
    })?;
    assert!(matches!(claims.claims[..], [Claim::Arrives { .. }]));
    Ok(verdict)
}

#[test]
fn a_counter_comes_to_its_end_beside_a_log_and_a_checksum() {
    assert_eq!(
        by_arrival(&logger(MIXING, "4294967295")),
        Ok(Verdict::Reachable)
    );
}

#[test]
fn a_short_run_is_left_to_be_written_down() {
    assert_eq!(by_arrival(&logger(MIXING, "3")), Err(Stop::Exhausted));
}

#[test]
fn branches_that_may_all_be_closed_give_no_arrival() {
    let text = logger(MIXING, "4294967295").replace("sum % 2 = 0", "sum % 4 = 0");
    assert!(matches!(by_arrival(&text), Err(Stop::GaveUp(_))));
}

#[test]
fn a_slice_keeps_no_variable_that_a_rules_source_lacks() {
    let text = "nts m; n : int; main { last : int; initial a; error e;
                  a -> a { last' = take(4) } a -> e { n < 0 } }
                take { in wanted : int; out got : int; spare : int; initial s; final f;
                  s -> f { got' <= wanted and n' = n - got' and spare' = 2 * spare } }";
    let mut model = read_model_in(text.as_bytes(), Reading::Three).unwrap();
    let slice = Slice::of(&mut model.graph, &model.machine, &Budget::unlimited());
    let machine = slice.unwrap().unwrap().machine;
    for rule in &machine.rules {
        let listed = Vec::from_iter(machine.listed(rule).map(|(index, _)| index));
        let mut added = machine.variables(rule.source).len()..machine.variables(rule.target).len();
        assert!(added.all(|index| listed.contains(&index)), "{rule:?}");
    }
}

#[test]
fn prove_and_audit_find_the_arrival() {
    let (text, options) = (logger(MIXING, "4294967295"), Options::default());
    let proved = prove_any(text.as_bytes(), &options).unwrap();
    assert_eq!(
        (proved.answer, proved.faults),
        (Some(Answer::Reachable), Vec::new())
    );
    let audited = audit(text.as_bytes(), &options).unwrap().audit.unwrap();
    assert_eq!(audited.properties[0].word(), "reachable");
}
