//! Why bytes are refused, and which models count as the same.

use std::collections::BTreeSet;

use flatcert_check::{Answer, CheckError, check_any};
use flatcert_formats::certificate::v1::Evidence;
use flatcert_formats::certificate::{AnyCertificate, DecodeError, machine_digest};

use crate::builder::models::{counter, horn, one_loop};
use crate::builder::values::step;
use crate::builder::{Draft, check, run};
use crate::cases;

#[test]
fn a_refusal_gives_its_cause() {
    let cases = cases::all();
    let bytes = |name| &cases.iter().find(|case| case.name == name).unwrap().bytes;
    let refusal = |name| AnyCertificate::decode(bytes(name)).unwrap_err();
    assert_eq!(refusal("magic"), DecodeError::NotACertificate);
    assert_eq!(refusal("version-0"), DecodeError::NotACertificate);
    assert_eq!(refusal("cut-off"), DecodeError::CutOff);
    assert_eq!(refusal("tag"), DecodeError::Malformed);
    let last = bytes("trailing").len() - 1;
    assert_eq!(refusal("trailing"), DecodeError::NotCanonical(last));
}

#[test]
fn no_proper_prefix_of_a_certificate_is_one() {
    let cases = cases::all();
    let bytes = &cases.iter().find(|case| case.name == "leap").unwrap().bytes;
    for length in 8..bytes.len() {
        assert_eq!(
            AnyCertificate::decode(&bytes[..length]),
            Err(DecodeError::CutOff)
        );
    }
}

#[test]
fn a_certificate_is_for_its_own_machine_only() {
    let model = counter("(= x 0)");
    let certificate = AnyCertificate::V1(run(&model, vec![step(0, "0"), step(2, "")]));
    let against = |model: &str| check_any(&certificate, Some(model.as_bytes()));

    let respelled = format!("; new\n{}", model.replace('P', "Q").replace('\n', " \r\n"));
    assert_eq!(against(&respelled).unwrap().answer, Answer::Reachable);
    let Err(CheckError::Rejected(rejection)) = against(&counter("(<= x 0)")) else {
        panic!("another machine is not rejected");
    };
    assert_eq!(rejection.rule, "certificate.model");
    assert!(matches!(against("(assert"), Err(CheckError::GivenModel(_))));
}

fn digest(model: &str) -> [u8; 32] {
    machine_digest(&Draft::new(model).model)
}

#[test]
fn the_digest_ignores_the_order_in_which_nodes_are_built() {
    let guarded = |guard| digest(&one_loop("x", "true", guard, "true"));
    assert_eq!(
        guarded("(and (<= x 0) (<= (+ (div x 2) (div x1 3)) 0))"),
        guarded("(and (<= (+ (div x1 3) (div x 2)) 0) (<= x 0))")
    );
}

#[test]
fn the_digest_sees_every_part_of_a_machine() {
    let guards = [
        "true",
        "false",
        "b",
        "b1",
        "(not b)",
        "(and b b1)",
        "(and b (not b1))",
        "(<= x 0)",
        "(<= y 0)",
        "(<= x 1)",
        "(<= x 256)",
        "(<= x (- 1))",
        "(>= x 0)",
        "(<= x (* 2 y))",
        "(<= (* 2 x) y)",
        "(<= (div x 2) 0)",
        "(<= (div x 3) 0)",
        "(<= (div y 2) 0)",
        "(<= (ite b x y) 0)",
        "(<= (ite b1 x y) 0)",
        "(<= (ite b 0 y) 0)",
        "(<= (ite b x 0) 0)",
    ];
    let guarded = guards.map(|guard| one_loop("x y b", "true", guard, "true"));
    let shapes = [
        horn(&["P", "Q"], &[("P", "Q")]),
        horn(&["P", "Q"], &[("Q", "Q")]),
        horn(&["P", "Q"], &[("P", "P")]),
        horn(&["P", "Q"], &[("true", "P")]),
        horn(&["P", "Q"], &[("P", "false")]),
        horn(&["P", "Q"], &[("P", "Q"), ("P", "Q")]),
        horn(&["P", "Q", "R"], &[("P", "Q")]),
        horn(&["P", "Q", "R x"], &[("P", "Q")]),
        horn(&["P", "Q", "R b"], &[("P", "Q")]),
    ];
    let models = [&guarded[..], &shapes[..]].concat();
    let digests: BTreeSet<[u8; 32]> = models.iter().map(|model| digest(model)).collect();
    assert_eq!(digests.len(), models.len());
}

#[test]
fn an_accepted_certificate_gives_the_meaning_of_its_table() {
    let draft = Draft::new(&counter("(= x 0)"));
    let graph = draft.model.graph.clone();
    let certificate = draft.finish(Evidence::Reachable(vec![step(0, "0"), step(2, "")]));
    let nodes: Vec<_> = graph.nodes().map(|node| graph.expression(node)).collect();
    assert_eq!(check(&certificate).unwrap().table, nodes);
}
