//! `flatcert_formats::certificate`.

use std::error::Error;
use std::fmt::Debug;

use flatcert_formats::certificate::{
    Affine, Cell, Certificate, DecodeError, Digest, Entry, Evidence, FORMAT_VERSION, Group,
    Invariant, Leap, LeapRule, Literal, Obligation, Operand, Phase, ProofStep, RunItem, Segment,
    Term, Value, machine_digest, source_digest,
};
use flatcert_formats::graph::{Sort, Variable};
use flatcert_formats::limits::OverLimit;
use flatcert_formats::machine::Model;
use num_bigint::BigInt;
use serde::Serialize;
use serde::de::DeserializeOwned;

whole_struct!(Certificate {
    source: Vec<u8>,
    source_digest: [u8; 32],
    machine_digest: [u8; 32],
    table: Vec<Entry>,
    proof: Vec<ProofStep>,
    evidence: Evidence
});
whole_enum!(Entry {
    Variable(variable: Variable),
    Atom(term: Term),
    And(conjuncts: Vec<Literal>),
    Ite(condition: Literal, then: Term, otherwise: Term),
    Div(dividend: Term, divisor: BigInt)
});
const _: fn(Literal) -> usize = |Literal(index)| index;
const _: fn(usize) -> Literal = Literal;
whole_struct!(Term { summands: Vec<(usize, BigInt)>, constant: BigInt });
whole_enum!(Operand { Int(term: Term), Bool(literal: Literal) });
whole_enum!(ProofStep {
    Definition { entry: usize, clause: Vec<Literal> },
    Farkas { clause: Vec<(Literal, BigInt)> },
    Resolution { clause: Vec<Literal>, hints: Vec<usize> }
});
whole_enum!(Evidence {
    Unreachable(invariant: Invariant),
    Reachable(items: Vec<RunItem>),
    Closure(groups: Vec<Group>)
});
whole_struct!(Invariant { ghosts: Vec<Sort>, locations: Vec<Literal>, rules: Vec<Obligation> });
whole_struct!(Obligation { assignments: Vec<(usize, Operand)>, step: usize });
whole_enum!(RunItem {
    Step { rule: usize, locals: Vec<Value>, state: Vec<Value> },
    Leap(leap: Leap),
    Repeat { count: Affine, start: Vec<Value> },
    End
});
whole_enum!(Value { Int(value: Affine), Bool(value: bool) });
whole_struct!(Affine { constant: BigInt, slopes: Vec<BigInt> });
whole_struct!(Leap { cycle: Vec<LeapRule>, count: BigInt, segment: Segment, end: Vec<BigInt> });
whole_struct!(LeapRule {
    rule: usize,
    bools: Vec<bool>,
    octagon: Vec<Cell>,
    locals: Vec<Operand>,
    step: usize
});
whole_struct!(Cell { row: usize, column: usize, value: BigInt });
whole_struct!(Segment { base: BigInt, period: BigInt, last: Option<BigInt>, rates: Vec<Cell> });
whole_struct!(Group { variables: Vec<usize>, phases: Vec<Phase> });
whole_struct!(Phase { last: Option<BigInt>, rates: Vec<Vec<Cell>> });

implements!(
    Affine, Cell, Certificate, Entry, Evidence, Group, Invariant, Leap, LeapRule, Literal,
    Obligation, Operand, Phase, ProofStep, RunItem, Segment, Term, Value
    => Clone + Debug + Eq + Serialize + DeserializeOwned
);
implements!(Literal => Copy);
implements!(DecodeError => Clone + Eq + Error + From<OverLimit>);

const _: [DecodeError; 3] =
    [DecodeError::NotACertificate, DecodeError::CutOff, DecodeError::Malformed];
const _: fn(u32) -> DecodeError = DecodeError::LaterVersion;
const _: fn(usize) -> DecodeError = DecodeError::NotCanonical;
const _: fn(OverLimit) -> DecodeError = DecodeError::OverLimit;

const _: Digest = [0u8; 32];
const _: fn(&[u8]) -> Digest = source_digest;
const _: fn(&Model) -> Digest = machine_digest;
const _: fn(&Certificate) -> Vec<u8> = Certificate::encode;
const _: fn(&[u8]) -> Result<Certificate, DecodeError> = Certificate::decode;

#[test]
fn a_certificate_that_is_built_by_hand_has_the_same_bytes() {
    let certificate = Certificate {
        source: b"m".to_vec(),
        source_digest: [1; 32],
        machine_digest: [2; 32],
        table: vec![Entry::And(Vec::new())],
        proof: Vec::new(),
        evidence: Evidence::Reachable(vec![RunItem::End]),
    };
    let head = b"flatcert\x01\0\0\0\x01m";
    let bytes = [&head[..], &[1; 32], &[2; 32], &[1, 2, 0, 0, 1, 1, 3]].concat();
    assert_eq!(FORMAT_VERSION, 1u32);
    assert_eq!(certificate.encode(), bytes);
    assert_eq!(Certificate::decode(&bytes), Ok(certificate));
    assert_eq!(Certificate::decode(&bytes[..20]), Err(DecodeError::CutOff));
    assert_eq!(Certificate::decode(b"nts m;"), Err(DecodeError::NotACertificate));
    let later = Certificate::decode(b"flatcert\x02\0\0\0");
    assert_eq!(later, Err(DecodeError::LaterVersion(2)));
}
