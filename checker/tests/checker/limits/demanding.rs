//! Certificates that demand much more work or memory than their size suggests.

use flatcert_formats::certificate::v1::{
    Certificate, Entry, Evidence, Invariant, Obligation, ProofStep, RunItem, Value,
};
use flatcert_formats::certificate::{Affine, Literal};
use flatcert_formats::graph::{Formula, Sort};
use num_bigint::BigInt;

use super::ordinary::{ghost, rotation, short_run, sum};
use crate::builder::models::{counter, horn, one_loop};
use crate::builder::values::{affine, group, phase, power_of_ten, step, values};
use crate::builder::{Draft, closure, literal, operand, run};
use crate::builder::{Encode, recoded};

pub fn long_gcd() -> Certificate {
    let long = |exponent| (BigInt::from(1) << 4_000_000) - power_of_ten(exponent) - 1;
    let atom = Entry::Atom(sum([long(100), long(200)], 0));
    Certificate {
        table: vec![ghost(0, Sort::Int), ghost(1, Sort::Int), atom],
        ..short_run()
    }
}

pub fn long_product() -> Certificate {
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

pub fn wide_matrix() -> Certificate {
    let kept: Vec<String> = (0..1000).map(|v| format!("x{v}' = x{v}")).collect();
    let variables: Vec<usize> = (0..1000).collect();
    closure(
        &kept.join(" and "),
        vec![group(&variables, vec![phase(None, &[&[]])])],
    )
}

/// A list of `End` items: one byte each in the file, and many in memory.
pub fn many_items(count: u32) -> Vec<u8> {
    let mut bytes = run(&counter("true"), Vec::new()).encode();
    bytes.pop();
    bytes.push(252);
    bytes.extend(count.to_le_bytes());
    bytes.resize(bytes.len() + count as usize, 3);
    bytes
}

pub fn long_file(length: u64) -> Vec<u8> {
    let mut bytes = vec![0; length as usize];
    bytes[..9].copy_from_slice(b"flatcert\x01");
    bytes
}

/// Each of many rules assigns the ghost in all atoms of an invariant a new value.
pub fn many_substitutions() -> Certificate {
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
        ghosts: recoded(&vec![Sort::Int, Sort::Bool]),
        locations: vec![literal(formula)],
    };
    draft.finish(Evidence::Unreachable(invariant))
}

/// One long clause, used as a hint again and again.
pub fn many_hints() -> Certificate {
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

/// A number whose digits take one byte each in the file, and four in memory.
pub fn many_digits(count: u32) -> Vec<u8> {
    let mut bytes = run(&counter("true"), Vec::new()).encode();
    bytes.pop();
    // One `Repeat`, whose count is positive.
    bytes.extend([1, 2, 1, 252]);
    bytes.extend(count.to_le_bytes());
    bytes.resize(bytes.len() + count as usize, 1);
    bytes.extend([0, 0]);
    bytes
}

/// One long atom, as a row again and again.
pub fn many_rows() -> Certificate {
    let ghosts = (0..10_000).map(|index| ghost(index, Sort::Int));
    let atom = Entry::Atom(sum(vec![1.into(); 10_000], 0));
    let clause = vec![(Literal(20_000), 1.into()); 1000];
    Certificate {
        table: ghosts.chain([atom]).collect(),
        proof: vec![ProofStep::Farkas { clause }],
        ..short_run()
    }
}

fn long_value() -> Affine {
    Affine {
        constant: BigInt::from(1) << 4_000_000,
        slopes: Vec::new(),
    }
}

/// Many quotients of one long value.
pub fn many_quotients() -> Certificate {
    let quotients = (2..400).map(|divisor| format!("(<= 0 (div x {divisor}))"));
    let start = format!("(and {})", quotients.collect::<Vec<String>>().join(" "));
    let entry = RunItem::Step {
        rule: 0,
        locals: Vec::new(),
        state: vec![Value::Int(long_value())],
    };
    run(&one_loop("x", &start, "true", "true"), vec![entry])
}

/// After a long count of rounds, each of many variables is long.
pub fn many_long_values() -> Certificate {
    let names: Vec<String> = (0..400).map(|v| format!("x{v}0")).collect();
    let state = |value: &str| vec![value; 400].join(",");
    let items = vec![
        step(0, &state("0")),
        RunItem::Repeat {
            count: long_value(),
            start: values(&state("0 1")),
        },
        step(1, &state("1 1")),
        RunItem::End,
    ];
    run(&one_loop(&names.join(" "), "true", "true", "true"), items)
}

/// A small matrix, if its bounds were short.
pub fn long_bounds() -> Certificate {
    let kept: String = (0..20).map(|v| format!(" and x{v}' = x{v}")).collect();
    let variables: Vec<usize> = (0..20).collect();
    let first_powers = group(&variables, vec![phase(None, &[&[]])]);
    closure(
        &format!("x0 <= {}{kept}", "9".repeat(30_000)),
        vec![first_powers],
    )
}

/// A long end value, to be tested against every cell of a wide matrix.
pub fn long_end() -> Certificate {
    let mut certificate = rotation(43, 1.into(), false);
    if let Evidence::Reachable(items) = &mut certificate.evidence
        && let RunItem::Leap(leap) = &mut items[1]
    {
        leap.end[0] = BigInt::from(1) << 8_000_000;
    }
    certificate
}

/// Every pair of vertices lies on a negative cycle.
pub fn negative_cycles() -> Certificate {
    let apart = |v| format!("x0 + x{v} < 0 and x0 + x{v}' < 0 and x0 < x{v} and x0 < x{v}'");
    let relation = (1..200).map(apart).collect::<Vec<String>>().join(" and ");
    let variables: Vec<usize> = (0..200).collect();
    closure(
        &format!("x0 > 0 and {relation}"),
        vec![group(&variables, vec![phase(Some(0), &[&[]])])],
    )
}

/// Nearly fills the decoder's lists and the formulas, and then runs out of operations.
pub fn everything() -> Certificate {
    let mut certificate = rotation(43, power_of_ten(300), true);
    let filler = (0..1_900_000).map(|index| ghost(index, Sort::Int));
    certificate.table.extend(filler);
    if let Evidence::Reachable(items) = &mut certificate.evidence {
        items.resize(750_000, RunItem::End);
    }
    certificate
}
