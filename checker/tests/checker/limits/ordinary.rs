//! Certificates that are large but ordinary.

use flatcert_formats::certificate::v1::{
    Certificate, Entry, Evidence, Invariant, Obligation, Operand, ProofStep,
};
use flatcert_formats::certificate::{Literal, Term};
use flatcert_formats::graph::{Formula, Role, Sort, Variable};
use num_bigint::BigInt;

use crate::builder::matrix::{Constraint, free_leap};
use crate::builder::models::{counter, horn};
use crate::builder::recoded;
use crate::builder::values::{cells, segment, step};
use crate::builder::{Draft, literal, literals, run};

pub fn short_run() -> Certificate {
    run(&counter("(= x 0)"), vec![step(0, "0"), step(2, "")])
}

pub fn ghost(index: usize, sort: Sort) -> Entry {
    let role = Role::Ghost;
    recoded(&flatcert_formats::certificate::Entry::Variable(Variable {
        role,
        index,
        sort,
    }))
}

pub fn sum(coefficients: impl IntoIterator<Item = BigInt>, constant: usize) -> Term {
    Term {
        summands: coefficients.into_iter().enumerate().collect(),
        constant: constant.into(),
    }
}

/// Each step but the first thousand has eight hints.
pub fn long_proof(steps: usize) -> Certificate {
    const ATOMS: usize = 1000;
    let atoms = (0..=ATOMS).map(|bound| Entry::Atom(sum([1.into()], ATOMS - bound)));
    let implication = |from: usize, to: usize| [Literal(2 * from + 3), Literal(2 * to + 2)];
    let step = |index: usize| match index {
        0..ATOMS => ProofStep::Farkas {
            clause: implication(index, index + 1).map(|l| (l, 1.into())).into(),
        },
        _ => {
            let from = index % (ATOMS - 8);
            ProofStep::Resolution {
                clause: implication(from, from + 8).into(),
                hints: (from..from + 8).collect(),
            }
        }
    };
    Certificate {
        table: [ghost(0, Sort::Int)].into_iter().chain(atoms).collect(),
        proof: (0..steps).map(step).collect(),
        ..short_run()
    }
}

/// Location i keeps all that is known of the ghosts before it, and ghost i saves its entry value.
pub fn chain_of_loops(loops: usize) -> Certificate {
    let predicates: Vec<String> = (0..loops).map(|i| format!("P{i} x")).collect();
    let mut clauses = vec![("true".to_owned(), "(P0 x)".to_owned())];
    for i in 0..loops {
        let head = |i| format!("(P{i} y)");
        clauses.push((format!("(P{i} x)"), head(i)));
        clauses.extend((i + 1 < loops).then(|| (format!("(P{i} x)"), head(i + 1))));
    }
    let predicates: Vec<&str> = predicates.iter().map(String::as_str).collect();
    let clauses: Vec<(&str, &str)> = clauses.iter().map(|(a, b)| (&**a, &**b)).collect();
    let mut draft = Draft::new(&horn(&predicates, &clauses));

    let mut formulas = vec![Formula::TRUE];
    for i in 1..loops {
        let saved = draft.formula(&format!("G{i}"));
        formulas.push(draft.model.graph.and([formulas[i - 1], saved]));
    }
    let rules = draft.model.machine.rules.clone();
    let obligations = rules.iter().map(|rule| {
        let (source, target) = (rule.source.unwrap_or(0), rule.target.unwrap());
        let set = (target, Operand::Bool(literal(Formula::TRUE)));
        Obligation {
            assignments: (source != target).then_some(set).into_iter().collect(),
            step: draft.resolve(&[!formulas[source], formulas[source]], Vec::new()),
        }
    });
    let invariant = Invariant {
        rules: obligations.collect(),
        ghosts: recoded(&vec![Sort::Bool; loops]),
        locations: literals(&formulas),
    };
    draft.finish(Evidence::Unreachable(invariant))
}

/// A rotation of the variables, to a power that the checker reaches by squaring.
pub fn rotation(variables: usize, count: BigInt, bounded: bool) -> Certificate {
    let moved = |vertex: usize| (vertex, 2 * variables + (vertex + 2) % (2 * variables), 0);
    let mut relation: Vec<Constraint> = (0..2 * variables).map(moved).collect();
    if bounded {
        relation.extend((0..2 * variables).map(|vertex| (vertex, vertex ^ 1, 10)));
    }
    let mut single = segment(0, 1, Some(0), cells(&[]));
    single.base = count.clone();
    free_leap(&relation, count, single, &vec![0; 2 * variables])
}
