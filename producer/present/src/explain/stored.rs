//! The table, the proof and the evidence as JSON, field for field as `spec/certificate.md` has them.

use flatcert_formats::certificate::claims::{
    Claim, Claims, Fact, FactItem, Move, Moves, Question, Rank, Recurrence, RuleProof,
};
use flatcert_formats::certificate::{
    Affine, AnyCertificate, Cell, Entry, Evidence, Group, Invariant, Leap, LeapRule, Literal,
    Obligation, Operand, Phase, ProofStep, RunItem, Segment, Term, Value,
};
use flatcert_formats::graph::Sort;
use num_bigint::BigInt;
use serde_json::{Value as Json, json};

use crate::logic::print::sort_name;

pub fn stored_json(certificate: &AnyCertificate) -> Json {
    let (table, proof, rest) = match certificate {
        AnyCertificate::V1(it) => (&it.table, &it.proof, ("evidence", it.evidence.json())),
        AnyCertificate::V2(it) => (&it.table, &it.proof, ("claims", it.claims.json())),
        _ => unreachable!("the checker accepts no later version"),
    };
    record([("table", table.json()), ("proof", proof.json()), rest])
}

/// Unlike `Serialize`, writes a number of any size as a string of decimal digits.
trait ToJson {
    fn json(&self) -> Json;
}

fn record<const N: usize>(fields: [(&str, Json); N]) -> Json {
    Json::from_iter(fields)
}

/// An object with the named fields, from local variables of those names.
macro_rules! fields {
    ($($field:ident),+) => {
        record([$((stringify!($field), $field.json())),+])
    };
}

impl ToJson for BigInt {
    fn json(&self) -> Json {
        self.to_string().into()
    }
}

impl ToJson for usize {
    fn json(&self) -> Json {
        json!(self)
    }
}

impl ToJson for bool {
    fn json(&self) -> Json {
        json!(self)
    }
}

impl ToJson for Literal {
    fn json(&self) -> Json {
        self.0.json()
    }
}

impl ToJson for Sort {
    fn json(&self) -> Json {
        sort_name(*self).into()
    }
}

impl<T: ToJson> ToJson for Vec<T> {
    fn json(&self) -> Json {
        self.iter().map(T::json).collect()
    }
}

impl<T: ToJson> ToJson for Option<T> {
    fn json(&self) -> Json {
        self.as_ref().map(T::json).into()
    }
}

impl<A: ToJson, B: ToJson> ToJson for (A, B) {
    fn json(&self) -> Json {
        vec![self.0.json(), self.1.json()].into()
    }
}

/// For plain structs: every field under its own name.
macro_rules! records {
    ($($name:ident { $($field:ident),+ })+) => {$(
        impl ToJson for $name {
            fn json(&self) -> Json {
                let Self { $($field),+ } = self;
                fields!($($field),+)
            }
        }
    )+};
}

records! {
    Term { summands, constant }
    Invariant { ghosts, locations, rules }
    Obligation { assignments, step }
    Affine { constant, slopes }
    Leap { cycle, count, segment, end }
    LeapRule { rule, bools, octagon, locals, step }
    Cell { row, column, value }
    Segment { base, period, last, rates }
    Group { variables, phases }
    Phase { last, rates }
    Claims { question, audits_loops, invariants, facts, claims }
    Fact { from, items }
    RuleProof { rule, step }
    Moves { location, moves, step }
    Move { rule, state, locals }
    Rank { location, terms }
    Recurrence { states, at }
}

impl ToJson for Entry {
    fn json(&self) -> Json {
        record([match self {
            Self::Variable(variable) => ("variable", json!(variable)),
            Self::Atom(term) => ("atom", term.json()),
            Self::And(conjuncts) => ("and", conjuncts.json()),
            Self::Ite(condition, then, otherwise) => ("ite", fields!(condition, then, otherwise)),
            Self::Div(dividend, divisor) => ("div", fields!(dividend, divisor)),
        }])
    }
}

impl ToJson for Operand {
    fn json(&self) -> Json {
        record([match self {
            Self::Int(term) => ("int", term.json()),
            Self::Bool(literal) => ("bool", literal.json()),
        }])
    }
}

impl ToJson for ProofStep {
    fn json(&self) -> Json {
        record([match self {
            Self::Definition { entry, clause } => ("definition", fields!(entry, clause)),
            Self::Farkas { clause } => ("farkas", fields!(clause)),
            Self::Resolution { clause, hints } => ("resolution", fields!(clause, hints)),
        }])
    }
}

impl ToJson for Evidence {
    fn json(&self) -> Json {
        record([match self {
            Self::Unreachable(invariant) => ("unreachable", invariant.json()),
            Self::Reachable(items) => ("reachable", items.json()),
            Self::Closure(groups) => ("closure", groups.json()),
        }])
    }
}

impl ToJson for RunItem {
    fn json(&self) -> Json {
        record([match self {
            Self::Step {
                rule,
                locals,
                state,
            } => ("step", fields!(rule, locals, state)),
            Self::Leap(leap) => ("leap", leap.json()),
            Self::Repeat { count, start } => ("repeat", fields!(count, start)),
            Self::End => ("end", json!({})),
        }])
    }
}

impl ToJson for Value {
    fn json(&self) -> Json {
        record([match self {
            Self::Int(value) => ("int", value.json()),
            Self::Bool(value) => ("bool", value.json()),
        }])
    }
}

impl ToJson for Question {
    fn json(&self) -> Json {
        json!(match self {
            Self::Reachability => "reachability",
            Self::Termination => "termination",
        })
    }
}

impl ToJson for FactItem {
    fn json(&self) -> Json {
        record([match self {
            Self::Run(item) => ("run", item.json()),
            Self::Nest { from } => ("nest", fields!(from)),
            Self::Join {
                rule,
                premise,
                locals,
                state,
            } => ("join", fields!(rule, premise, locals, state)),
        }])
    }
}

impl ToJson for Claim {
    fn json(&self) -> Json {
        record([match self {
            Self::Never { invariant, rules } => ("never", fields!(invariant, rules)),
            Self::Moves { invariant, at } => ("moves", fields!(invariant, at)),
            Self::Stuck { fact, steps } => ("stuck", fields!(fact, steps)),
            Self::Terminates {
                invariant,
                ranks,
                rules,
            } => ("terminates", fields!(invariant, ranks, rules)),
            Self::Diverges { fact, set } => ("diverges", fields!(fact, set)),
        }])
    }
}
