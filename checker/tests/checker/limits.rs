//! Certificates that are large but ordinary, and certificates that demand too much.

use std::fs;
use std::path::Path;

use flatcert_check::{CheckError, check};
use flatcert_formats::certificate::{
    Certificate, DecodeError, Entry, Evidence, Invariant, Literal, Obligation, Operand, ProofStep,
    RunItem, Term, Value,
};
use flatcert_formats::graph::{Formula, Role, Sort, Variable};
use flatcert_formats::limits::{
    CERTIFICATE_BYTES, CHECKER_FORMULAS, CHECKER_OPERATIONS, DECODED_BYTES, MATRIX_WORDS,
};
use num_bigint::BigInt;

use crate::builder::matrix::{Constraint, free_leap};
use crate::builder::models::{counter, horn, one_loop};
use crate::builder::values::{affine, cells, group, phase, power_of_ten, segment, step};
use crate::builder::{Draft, closure, literal, literals, operand, run};

fn short_run() -> Certificate {
    run(&counter("(= x 0)"), vec![step(0, "0"), step(2, "")])
}

fn ghost(index: usize, sort: Sort) -> Entry {
    let role = Role::Ghost;
    Entry::Variable(Variable { role, index, sort })
}

fn sum(coefficients: impl IntoIterator<Item = BigInt>, constant: usize) -> Term {
    Term {
        summands: coefficients.into_iter().enumerate().collect(),
        constant: constant.into(),
    }
}

/// Each step but the first thousand has eight hints.
fn long_proof(steps: usize) -> Certificate {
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
fn chain_of_loops(loops: usize) -> Certificate {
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
        ghosts: vec![Sort::Bool; loops],
        locations: literals(&formulas),
    };
    draft.finish(Evidence::Unreachable(invariant))
}

/// A rotation of the variables, to a power that the checker reaches by squaring.
fn rotation(variables: usize, count: BigInt, bounded: bool) -> Certificate {
    let moved = |vertex: usize| (vertex, 2 * variables + (vertex + 2) % (2 * variables), 0);
    let mut relation: Vec<Constraint> = (0..2 * variables).map(moved).collect();
    if bounded {
        relation.extend((0..2 * variables).map(|vertex| (vertex, vertex ^ 1, 10)));
    }
    let mut single = segment(0, 1, Some(0), cells(&[]));
    single.base = count.clone();
    free_leap(&relation, count, single, &vec![0; 2 * variables])
}

fn long_gcd() -> Certificate {
    let long = |exponent| (BigInt::from(1) << 4_000_000) - power_of_ten(exponent) - 1;
    let atom = Entry::Atom(sum([long(100), long(200)], 0));
    Certificate {
        table: vec![ghost(0, Sort::Int), ghost(1, Sort::Int), atom],
        ..short_run()
    }
}

fn long_product() -> Certificate {
    let long = BigInt::from(1) << 4_000_000;
    let mut line = affine("0 0");
    line.slopes[0].clone_from(&long);
    let mut count = affine("0");
    count.constant = long;
    let start = vec![Value::Int(line)];
    let state = start.clone();
    let locals = Vec::new();
    let round = RunItem::Step {
        rule: 1,
        locals,
        state,
    };
    let items = vec![step(0, "0"), RunItem::Repeat { count, start }, round];
    run(&one_loop("x", "true", "(<= x 0)", "true"), items)
}

fn wide_matrix() -> Certificate {
    let kept: Vec<String> = (0..1000).map(|v| format!("x{v}' = x{v}")).collect();
    let variables: Vec<usize> = (0..1000).collect();
    closure(
        &kept.join(" and "),
        vec![group(&variables, vec![phase(None, &[&[]])])],
    )
}

/// A list of `End` items: one byte each in the file, and many in memory.
fn many_items(count: u32) -> Vec<u8> {
    let mut bytes = run(&counter("true"), Vec::new()).encode();
    bytes.pop();
    bytes.push(252);
    bytes.extend(count.to_le_bytes());
    bytes.resize(bytes.len() + count as usize, 3);
    bytes
}

fn long_file(length: u64) -> Vec<u8> {
    let mut bytes = vec![0; length as usize];
    bytes[..9].copy_from_slice(b"flatcert\x01");
    bytes
}

/// Each of many rules assigns the ghost in all atoms of an invariant a new value.
fn many_substitutions() -> Certificate {
    let clauses = vec![("P", "P"); 3000];
    let mut draft = Draft::new(&horn(&["P"], &clauses));
    let atoms: Vec<Formula> = (0..3000)
        .map(|c| draft.formula(&format!("g0 <= {c}")))
        .collect();
    let all = draft.model.graph.and(atoms);
    let never = draft.formula("G1");
    let formula = draft.model.graph.and([all, never]);
    let formula = draft.model.graph.and([formula, !never]);
    let step = draft.prove(&[!formula]);
    let obligation = |rule: usize| Obligation {
        assignments: vec![(
            0,
            operand(&draft.expression(&format!("g0 + {}", 3000 * rule))),
        )],
        step,
    };
    let invariant = Invariant {
        rules: (0..3000).map(obligation).collect(),
        ghosts: vec![Sort::Int, Sort::Bool],
        locations: vec![literal(formula)],
    };
    draft.finish(Evidence::Unreachable(invariant))
}

/// One long clause, used as a hint again and again.
fn many_hints() -> Certificate {
    let literals = (0..100_000).map(|entry| Literal(2 * entry));
    let clause: Vec<Literal> = literals.chain([Literal(199_999)]).collect();
    let resolution = |clause, hints| ProofStep::Resolution { clause, hints };
    Certificate {
        table: (0..100_000).map(|index| ghost(index, Sort::Bool)).collect(),
        proof: vec![
            resolution(clause, Vec::new()),
            resolution(vec![Literal(199_998)], vec![0; 1_000_000]),
        ],
        ..short_run()
    }
}

/// Nearly fills the decoder's lists and the formulas, and then runs out of operations.
fn everything() -> Certificate {
    let mut certificate = rotation(43, power_of_ten(300), true);
    let filler = (0..1_900_000).map(|index| ghost(index, Sort::Int));
    certificate.table.extend(filler);
    if let Evidence::Reachable(items) = &mut certificate.evidence {
        items.resize(750_000, RunItem::End);
    }
    certificate
}

#[test]
fn large_ordinary_certificates_are_accepted() {
    check(&long_proof(20_000)).unwrap();
    check(&rotation(3, power_of_ten(300), true)).unwrap();
    check(&rotation(43, 30_030.into(), false)).unwrap();
}

/// Walking each location's whole invariant would take 8,000² / 2 nodes, which is over the limits.
#[test]
fn a_chain_of_loops_costs_linear_work() {
    check(&chain_of_loops(8000)).unwrap();
}

#[test]
fn a_demanding_certificate_is_refused_before_the_work() {
    for (certificate, limit) in [
        (long_gcd(), CHECKER_FORMULAS),
        (long_product(), CHECKER_OPERATIONS),
        (wide_matrix(), MATRIX_WORDS),
    ] {
        let error = check(&certificate).unwrap_err();
        assert!(
            matches!(&error, CheckError::OverLimit(over) if over.what == limit.what),
            "{error}"
        );
    }
}

#[test]
fn the_decoder_bounds_the_file_and_its_memory() {
    let limit = |bytes: Vec<u8>| match Certificate::decode(&bytes) {
        Err(DecodeError::OverLimit(over)) => over.what,
        _ => "",
    };
    assert_eq!(
        limit(long_file(CERTIFICATE_BYTES.most + 1)),
        CERTIFICATE_BYTES.what
    );
    assert_eq!(limit(long_file(CERTIFICATE_BYTES.most)), "");
    assert_eq!(limit(many_items(10_000_000)), DECODED_BYTES.what);
    assert_eq!(limit(many_items(100_000)), "");
}

#[test]
#[ignore = "writes the files that docs/assurance.md times"]
fn write_demanding_certificates() {
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join("demanding");
    fs::create_dir_all(&folder).unwrap();
    let write = |name: &str, bytes| fs::write(folder.join(format!("{name}.cert")), bytes).unwrap();
    write("long-proof", long_proof(1_000_000).encode());
    write("chain-of-loops", chain_of_loops(1000).encode());
    write(
        "sparse-power",
        rotation(43, power_of_ten(300), false).encode(),
    );
    write("dense-power", rotation(43, 30_030.into(), true).encode());
    write(
        "dense-long-power",
        rotation(43, power_of_ten(300), true).encode(),
    );
    write("long-file", long_file(CERTIFICATE_BYTES.most + 1));
    write("many-items", many_items(100_000_000));
    write("long-gcd", long_gcd().encode());
    write("long-product", long_product().encode());
    write("wide-matrix", wide_matrix().encode());
    write("many-substitutions", many_substitutions().encode());
    write("many-hints", many_hints().encode());
    write("everything", everything().encode());
}
