//! The bytes, the digests and the table.

use flatcert_formats::certificate::v1::{Certificate, Entry, ProofStep};
use flatcert_formats::certificate::{Literal, Term, source_digest};
use flatcert_formats::graph::{Role, Sort, Variable};

use super::Cases;
use crate::builder::Encode;
use crate::builder::models::counter;
use crate::builder::run;
use crate::builder::values::step;

pub fn add(cases: &mut Cases) {
    bytes(cases);
    digests(cases);
    table(cases);
}

/// Its bytes end in `Int 0` for the first step's state, and then the 4 bytes of the second step.
fn honest() -> Certificate {
    run(&counter("(= x 0)"), vec![step(0, "0"), step(2, "")])
}

fn bytes(cases: &mut Cases) {
    let honest = honest().encode();
    let length = honest.len();
    let spliced = |range, new: &[u8]| {
        let mut bytes = honest.clone();
        bytes.splice(range, new.iter().copied());
        bytes
    };
    let with_value = |value: &[u8]| spliced(length - 8..length - 4, value);
    assert_eq!(with_value(&[0, 0, 0, 0]), honest);

    cases.refuse("empty: no bytes", Vec::new());
    cases.refuse("magic: another first byte", spliced(0..1, b"F"));
    cases.refuse("version-0: no such version", spliced(8..9, &[0]));
    let label = "version-2: the body of version 1 under the number of version 2";
    cases.refuse(label, spliced(8..9, &[2]));
    let label = "version-3: the body of version 1 under the number of version 3";
    cases.refuse(label, spliced(8..9, &[3]));
    cases.refuse("version-200: a later version", spliced(8..9, &[200]));
    cases.refuse(
        "cut-off: the last byte is missing",
        spliced(length - 1..length, &[]),
    );
    cases.refuse(
        "trailing: a byte after the end",
        spliced(length..length, &[0]),
    );
    cases.refuse(
        "padded-nat: 0 in three bytes",
        spliced(length - 1..length, &[251, 0, 0]),
    );
    cases.refuse(
        "padded-number: 1 with a high zero digit",
        with_value(&[0, 1, 2, 1, 0, 0]),
    );
    cases.refuse(
        "negative-zero: no digits, and a sign",
        with_value(&[0, 255, 0, 0]),
    );
    cases.refuse(
        "unsigned-number: a digit, and the sign of zero",
        with_value(&[0, 0, 1, 5, 0]),
    );
    cases.refuse("sign: a sign byte of 2", with_value(&[0, 2, 1, 5, 0]));
    let wide = [0, 1, 1, 253, 0, 0, 0, 0, 1, 0, 0, 0, 0];
    cases.refuse("wide-digit: a digit of 2^32", with_value(&wide));
    cases.refuse("tag: a value of a third kind", with_value(&[2, 0]));
    cases.refuse("bool: a bool of 2", with_value(&[1, 2]));
}

fn digests(cases: &mut Cases) {
    let with_source = |source: &str| Certificate {
        source: source.into(),
        source_digest: source_digest(source.as_bytes()),
        ..honest()
    };
    let commented = format!("; a comment\r\n{}", counter("(= x 0)").replace('x', "y"));
    let label = "same-machine: other names and comments give the same machine digest";
    cases.accept("reachable", label, with_source(&commented));

    let stale = Certificate {
        source: commented.into(),
        ..honest()
    };
    let label = "source-digest: the text has changed";
    cases.reject("certificate.source", label, stale);

    let label = "machine-digest: the run is right, but the digest is another machine's";
    cases.reject(
        "certificate.machine",
        label,
        with_source(&counter("(<= x 0)")),
    );

    let label = "no-model: the embedded text is no model";
    cases.refuse(label, with_source("(assert").encode());
}

fn table(cases: &mut Cases) {
    let variable = |sort| {
        let (role, index) = (Role::Ghost, 7);
        crate::builder::recoded(&flatcert_formats::certificate::Entry::Variable(Variable {
            role,
            index,
            sort,
        }))
    };
    // Entry 0 is an integer, entry 1 a Bool and entry 2 true.
    let with = |entry: Entry| Certificate {
        table: vec![
            variable(Sort::Int),
            variable(Sort::Bool),
            Entry::And(Vec::new()),
            entry,
        ],
        ..honest()
    };
    let sum = |summands: &[(usize, i64)]| Term {
        summands: summands.iter().map(|(i, a)| (*i, (*a).into())).collect(),
        constant: 1.into(),
    };
    let x = || sum(&[(0, 1)]);
    let ite = |condition| Entry::Ite(Literal(condition), x(), x());

    let label =
        "table-loose: summands that repeat or are zero, of a variable that nothing declares";
    cases.accept(
        "reachable",
        label,
        with(Entry::Atom(sum(&[(0, 2), (0, 0), (0, 1)]))),
    );
    let label = "table-cycle: an entry names itself";
    cases.reject("table.index", label, with(Entry::And(vec![Literal(6)])));
    let label = "table-beyond: a step names an entry past the table";
    let (clause, hints) = (vec![Literal(4), Literal(8)], Vec::new());
    let proof = vec![ProofStep::Resolution { clause, hints }];
    cases.reject(
        "table.index",
        label,
        Certificate {
            proof,
            ..with(ite(2))
        },
    );
    let label = "table-formula: an integer as a conjunct";
    cases.reject("table.formula", label, with(Entry::And(vec![Literal(0)])));
    let label = "table-term: a Bool as a summand";
    cases.reject("table.term", label, with(Entry::Atom(sum(&[(1, 1)]))));
    cases.reject(
        "table.ite",
        "table-ite-true: the condition is true",
        with(ite(4)),
    );
    cases.reject(
        "table.ite",
        "table-ite-false: the condition is false",
        with(ite(5)),
    );
    let label = "table-divisor: division by zero";
    cases.reject("table.divisor", label, with(Entry::Div(x(), 0.into())));
    let label = "table-dividend: the dividend is x - x + 1";
    cases.reject(
        "table.dividend",
        label,
        with(Entry::Div(sum(&[(0, 1), (0, -1)]), 2.into())),
    );
}
