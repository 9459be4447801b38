//! Single steps, in a certificate whose evidence needs none of them.

use flatcert_formats::certificate::v1::{Certificate, Entry, Evidence, ProofStep};
use flatcert_formats::certificate::{Literal, Term};

use super::Cases;
use crate::builder::models::horn;
use crate::builder::values::step;
use crate::builder::{Draft, literal, literals};

pub fn add(cases: &mut Cases) {
    conjunctions(cases);
    choices(cases);
    quotients(cases);
    farkas(cases);
    resolution(cases);
}

fn proof(write: impl FnOnce(&mut Draft)) -> Certificate {
    let mut draft = Draft::new(&horn(&["P"], &[("true", "P"), ("P", "false")]));
    write(&mut draft);
    draft.finish(Evidence::Reachable(vec![step(0, ""), step(1, "")]))
}

/// A definition step for each clause. Literals have commas between, and `@` is the node.
fn definitions(node: impl FnOnce(&mut Draft) -> usize, clauses: &[&str]) -> Certificate {
    proof(|draft| {
        let entry = node(draft);
        for clause in clauses {
            let clause = clause.replace('@', &format!("#{entry}"));
            let clause = literals(&draft.formulas(clause.split(", ")));
            draft.push(ProofStep::Definition { entry, clause });
        }
    })
}

fn conjunctions(cases: &mut Cases) {
    let and = |clauses| definitions(|draft| draft.formula("G0 and !G1").node.index(), clauses);
    let label = "and: every defining clause, also with more literals, repeats and false";
    let clauses = ["!@, G0", "!G1, !@", "@, !G0, G1", "G2, false, G0, !@, G0"];
    cases.accept("reachable", label, and(&clauses));
    let forgeries: [(_, &[&str]); 6] = [
        ("and-sign: a conjunct with the wrong sign", &["!@, G1"]),
        ("and-stranger: a literal that is no conjunct", &["!@, G2"]),
        ("and-converse: the node with the wrong sign", &["@, G0"]),
        (
            "and-partial: one conjunct of two implies the node",
            &["@, !G0"],
        ),
        ("and-absent: the conjuncts without the node", &["!G0, G1"]),
        (
            "and-negated: the conjuncts imply the negation",
            &["!@, !G0, G1"],
        ),
    ];
    for (label, clauses) in forgeries {
        cases.reject("definition.clause", label, and(clauses));
    }
    let atom = definitions(|draft| draft.formula("g0 <= 0").node.index(), &["@"]);
    let label = "definition-atom: an atom has no defining clause";
    cases.reject("definition.clause", label, atom);
}

fn choices(cases: &mut Cases) {
    let node = |draft: &mut Draft| {
        let (condition, then, otherwise) = (draft.formula("G0"), draft.term("g1"), draft.term("5"));
        let ite = draft.model.graph.ite(condition, then, otherwise);
        ite.summands()[0].0.index()
    };
    let clauses = ["!G0, @ <= g1", "!G0, g1 <= @", "G0, @ <= 5", "G0, 5 <= @"];
    cases.accept(
        "reachable",
        "ite: every defining clause",
        definitions(node, &clauses),
    );
    for (label, clause) in [
        ("ite-branch: the other branch's bound", "G0, @ <= g1"),
        ("ite-unguarded: a bound without its condition", "@ <= 5"),
        ("ite-strict: a bound that is one too tight", "G0, @ <= 4"),
    ] {
        cases.reject("definition.clause", label, definitions(node, &[clause]));
    }
}

fn quotients(cases: &mut Cases) {
    let div = |divisor: i64, clauses: &[&str]| {
        let node = |draft: &mut Draft| {
            let dividend = draft.term("g0");
            let quotient = draft.model.graph.div(dividend, &divisor.into());
            quotient.summands()[0].0.index()
        };
        definitions(node, clauses)
    };
    cases.accept(
        "reachable",
        "div: both bounds",
        div(3, &["3*@ <= g0", "g0 <= 3*@ + 2"]),
    );
    let label = "div-negative: both bounds for a negative divisor";
    cases.accept(
        "reachable",
        label,
        div(-3, &["-3*@ <= g0", "g0 <= -3*@ + 2"]),
    );
    for (label, divisor, clause) in [
        ("div-low: the remainder is at least 1", 3, "3*@ + 1 <= g0"),
        ("div-high: the remainder is at most 1", 3, "g0 <= 3*@ + 1"),
        (
            "div-signed: the remainder is below a negative divisor",
            -3,
            "g0 <= -3*@ + -4",
        ),
    ] {
        cases.reject("definition.clause", label, div(divisor, &[clause]));
    }
}

fn weighted(rows: &[(&str, i64)]) -> Certificate {
    proof(|draft| {
        let row = |&(text, factor): &(&str, i64)| (literal(draft.formula(text)), factor.into());
        let clause = rows.iter().map(row).collect();
        draft.push(ProofStep::Farkas { clause });
    })
}

fn farkas(cases: &mut Cases) {
    let rows = [("!2*g0 <= g1", 1), ("!g1 <= 3", 1), ("g0 <= 1", 2)];
    cases.accept(
        "reachable",
        "farkas: 2x <= y <= 3 gives x <= 1",
        weighted(&rows),
    );
    let label = "farkas-split: no integer lies between 0 and 1";
    cases.accept(
        "reachable",
        label,
        weighted(&[("g0 <= 0", 1), ("1 <= g0", 1)]),
    );
    let label = "farkas-constants: true, false, a zero multiplier and a literal twice";
    let rows = [("true", 1), ("false", 9), ("g0 <= 0", 0), ("true", 0)];
    cases.accept("reachable", label, weighted(&rows));
    let label = "farkas-rounding: an entry 2x + 1 <= 0 is the atom x + 1 <= 0";
    cases.accept("reachable", label, rounded(-1));

    let label = "farkas-over-rounding: 2x + 1 <= 0 does not give x <= -2";
    cases.reject("farkas.sum", label, rounded(-2));
    let label = "farkas-rational: the sum is 0, which is no contradiction";
    cases.reject(
        "farkas.sum",
        label,
        weighted(&[("!g0 <= 0", 1), ("!0 <= g0", 1)]),
    );
    let label = "farkas-gap: x <= 0 or x >= 2";
    cases.reject(
        "farkas.sum",
        label,
        weighted(&[("g0 <= 0", 1), ("2 <= g0", 1)]),
    );
    cases.reject("farkas.sum", "farkas-empty: no literals", weighted(&[]));
    cases.reject(
        "farkas.sum",
        "farkas-false: the clause is false",
        weighted(&[("false", 1)]),
    );
    let label = "farkas-negative: a negative multiplier turns a bound round";
    cases.reject(
        "farkas.multiplier",
        label,
        weighted(&[("!g0 <= 0", 1), ("!g0 <= 1", -1)]),
    );
    let label = "farkas-leftover: a variable stays in the sum";
    cases.reject("farkas.cancel", label, weighted(&[("g0 <= 0", 1)]));
    let label = "farkas-bool: a Bool variable as a row";
    cases.reject("farkas.atom", label, weighted(&[("G0", 1)]));
}

/// Claims that 2x + 1 ≤ 0, spelled so in the table, gives x ≤ bound.
fn rounded(bound: i64) -> Certificate {
    let (mut x, mut conclusion) = (0, Literal(0));
    let mut certificate = proof(|draft| {
        x = draft.term("g0").summands()[0].0.index();
        conclusion = literal(draft.formula(&format!("g0 <= {bound}")));
    });
    let premise = Literal(2 * certificate.table.len() + 1);
    certificate.table.push(Entry::Atom(Term {
        summands: vec![(x, 2.into())],
        constant: 1.into(),
    }));
    let clause = vec![(premise, 1.into()), (conclusion, 1.into())];
    certificate.proof.push(ProofStep::Farkas { clause });
    certificate
}

/// Step i, for i < 3, says that x ≤ i gives x ≤ i + 1. The given steps follow.
fn chain(steps: &[(&str, &[usize])]) -> Certificate {
    proof(|draft| {
        for bound in 0..3 {
            let premise = draft.formula(&format!("g0 <= {bound}"));
            let conclusion = draft.formula(&format!("g0 <= {}", bound + 1));
            draft.prove(&[!premise, conclusion]);
        }
        for (clause, hints) in steps {
            let clause = draft.formulas(clause.split_terminator(", "));
            draft.resolve(&clause, hints.to_vec());
        }
    })
}

fn resolution(cases: &mut Cases) {
    let goal = "!g0 <= 0, g0 <= 3";
    let label = "resolution: forwards, backwards, past a satisfied hint, and with a hint to spare";
    let orders = [
        (goal, &[0, 1, 2][..]),
        (goal, &[2, 1, 0]),
        (goal, &[0, 0, 1, 2, 0]),
    ];
    cases.accept("reachable", label, chain(&orders));
    let label = "resolution-trivial: true, or a literal and its negation, needs no hint";
    cases.accept(
        "reachable",
        label,
        chain(&[("true", &[]), ("G0, G1, !G0", &[])]),
    );
    let label = "resolution-sets: a hint with a literal twice and false is still unit";
    let padded = "!g0 <= 0, g0 <= 2, false, g0 <= 2";
    cases.accept(
        "reachable",
        label,
        chain(&[(padded, &[0, 1]), (goal, &[3, 2])]),
    );

    let label = "resolution-self: the empty clause is its own hint";
    cases.reject("resolution.hint", label, chain(&[("", &[3])]));
    let label = "resolution-late: a bad hint after the conflict";
    cases.reject("resolution.hint", label, chain(&[(goal, &[0, 1, 2, 9])]));
    let label = "resolution-open: a hint with two open literals";
    cases.reject("resolution.unit", label, chain(&[(goal, &[1, 0, 1, 2])]));
    let label = "resolution-short: the last hint is missing";
    cases.reject("resolution.conflict", label, chain(&[(goal, &[0, 1])]));
    let label = "resolution-satisfied: a satisfied hint is no conflict";
    cases.reject(
        "resolution.conflict",
        label,
        chain(&[("g0 <= 0, !g0 <= 1", &[0])]),
    );
    let label = "resolution-true: a hint that holds true is no conflict";
    cases.reject(
        "resolution.conflict",
        label,
        chain(&[("true", &[]), ("", &[3])]),
    );
    let label = "resolution-stale: what the step before supposed is forgotten";
    let steps = [(goal, &[0, 1, 2][..]), ("g0 <= 3", &[2])];
    cases.reject("resolution.conflict", label, chain(&steps));
    cases.reject(
        "resolution.conflict",
        "resolution-false: false alone",
        chain(&[("false", &[])]),
    );
}
