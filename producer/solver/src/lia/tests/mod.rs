//! Every model is evaluated, and every proof goes through the checker.

mod arrays;
mod bench;
mod bits;
mod families;
mod generator;
mod products;
mod random;
mod work;

use flatcert_formats::certificate::claims::{Claim, RuleProof};
use flatcert_formats::certificate::{AnyCertificate, Certificate};
use flatcert_formats::machine::Model;
use flatcert_formats::read_model;
use flatcert_formats::{Reading, read_model_in};

use super::{refute, satisfy};
use crate::base::budget::Budget;
use crate::logic::{ProofLog, Table};

/// Several times what the hardest query here needs.
const WORK: u64 = 2_000 * Budget::MILLISECOND;

/// A machine with one rule, from the entry to the error, for each of the formulas.
/// They are over the Ints `x0`, `x1`, … and the Bools `p` and `q`.
fn queries(ints: usize, formulas: &[String]) -> (String, Model) {
    let variables: String = (0..ints).map(|index| format!("(x{index} Int)")).collect();
    let clause =
        |formula| format!("(assert (forall ({variables} (p Bool) (q Bool)) (=> {formula} false)))");
    let source = formulas.iter().map(clause).collect::<String>() + "(check-sat)";
    let model = read_model(source.as_bytes()).expect("the query is well formed");
    (source, model)
}

/// The number of steps in the checked refutation, or `None` after a model was confirmed.
fn decide(ints: usize, text: &str) -> Option<usize> {
    let (source, model) = queries(ints, &[text.to_owned()]);
    let (mut graph, formula) = (model.graph.clone(), model.machine.rules[0].formula);
    let budget = || Budget::unlimited().share(WORK);
    let mut log = ProofLog::default();
    let solution = satisfy(&graph, &[formula], &budget());
    let lemma = refute(&mut graph, &[formula], &|_, _| false, &mut log, &budget());
    match (solution, lemma) {
        (Ok(Some(valuation)), Ok(None)) => {
            assert!(valuation.holds(&graph, formula), "a wrong model of {text}");
            None
        }
        (Ok(None), Ok(Some(lemma))) => {
            let mut table = Table::default();
            let step = table.step(&graph, &log, lemma);
            Some(check_refutation(source, table, step))
        }
        answers => panic!("{answers:?} on {text}"),
    }
}

fn check_refutation(source: String, table: Table, step: usize) -> usize {
    let steps = table.proof.len();
    let mut certificate = Certificate::new(
        source.as_bytes(),
        &read_model_in(source.as_bytes(), Reading::Three).unwrap(),
    );
    (certificate.table, certificate.proof) = (table.entries, table.proof);
    certificate.claims.claims.push(Claim::Never {
        invariant: None,
        rules: vec![RuleProof {
            rule: 0,
            instances: Vec::new(),
            step,
        }],
    });
    if let Err(error) = flatcert_check::check_any(&AnyCertificate::V3(certificate), None) {
        panic!("{error} on {source}");
    }
    steps
}

fn numeral(value: impl ToString) -> String {
    let digits = value.to_string();
    match digits.strip_prefix('-') {
        Some(magnitude) => format!("(- {magnitude})"),
        None => digits,
    }
}

fn all(parts: impl IntoIterator<Item = String>) -> String {
    format!("(and true {})", Vec::from_iter(parts).join(" "))
}
