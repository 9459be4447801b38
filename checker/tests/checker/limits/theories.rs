//! Certificates whose arrays, bits or products demand much more than their size suggests.

use flatcert_formats::certificate::claims::{Claim, Fact, FactItem};
use flatcert_formats::certificate::{Axiom, Certificate, Instance, RunItem};
use flatcert_formats::graph::Operation;

use crate::builder::latest::{Latest, by, nts};
use crate::builder::term;

/// A table whose value changes at each of its indices.
fn zigzag(length: usize) -> String {
    format!("[{}0]", "0, 1, ".repeat(length / 2))
}

/// Rule 1 gives p a long table, and rule 2 gives it this value.
fn computing(length: usize, value: &str) -> Latest {
    let transitions = [
        format!("a -> a {{ p' = {} and havoc(p) }}", zigzag(length)),
        format!("a -> a {{ p' = {value} and havoc(p) }}"),
    ];
    let mut model = nts("p[] : int", &transitions.each_ref().map(String::as_str));
    let start = format!("0: {}", model.lambda("0"));
    let [table, value] = [1, 2].map(|rule| format!("{rule}: {}", model.computed(rule)));
    model.run(None, &[&start, &table, &value])
}

/// Each index at which the array changes is a long number.
pub fn far_cells(length: usize, body: &str) -> Certificate {
    computing(
        length,
        &format!("[k : {}]", body.replace("FAR", "p[k + 2 ** 330000]")),
    )
    .finish()
}

/// One step holds many long profiles. So many items follow it, which are never come to.
pub fn many_profiles(items: usize) -> Certificate {
    let choices = Vec::from_iter((0..2000).map(|it| format!("(p[k + {it}] > 0 ? 1 : 0)")));
    let mut certificate = computing(100_000, &format!("[k : {}]", choices.join(" + "))).finish();
    let end = FactItem::Run(RunItem::End);
    certificate.claims.facts[0].items.extend(vec![end; items]);
    certificate
}

/// Many facts, each of which keeps a long array with so many cells of its own.
pub fn many_versions(cells: usize) -> Certificate {
    let stores = String::from_iter((0..cells).map(|it| format!("[{} := 7]", 12_000 * it + 5)));
    let mut certificate = computing(100_000, &format!("p{stores}")).finish();
    let facts = &mut certificate.claims.facts;
    let (from, items) = (Some(0), facts[0].items.split_off(2));
    facts.resize(1_000_000, Fact { from, items });
    certificate
}

/// A run of many steps, each of which costs about what an item is given.
pub fn many_steps() -> Certificate {
    let bounds = String::from_iter((1..22).map(|it| format!("x <= {it} and ")));
    let model = nts("x : int", &[&format!("a -> a {{ {bounds} havoc() }}")]);
    let mut certificate = model.run(None, &["0: 0", "1:"]).finish();
    let items = &mut certificate.claims.facts[0].items;
    items.resize(1_500_000, items[1].clone());
    certificate
}

pub fn many_forks() -> Certificate {
    let mut certificate = nts("x : int", &[]).run(None, &["0: 0"]).finish();
    certificate.claims.facts[0]
        .items
        .resize(3_000_000, FactItem::Fork);
    certificate
}

/// The same axiom, again and again.
fn repeated(mut model: Latest, kind: Axiom, operands: &str) -> Certificate {
    let operands = Vec::from_iter(operands.split(", ").map(|it| model.expression(it)));
    model.axiom_step(kind, &operands, 0);
    let mut certificate = model.finish();
    certificate.proof = vec![certificate.proof[0].clone(); 100_000];
    certificate
}

pub fn many_bits() -> Certificate {
    let model = nts("x, y : int", &["a -> e { bitand<4096>(x, y) = 1 }"]);
    let node = model.applications(1, |it| *it == Operation::BitAnd(4096));
    repeated(model, Axiom::Bits, &node[0])
}

pub fn many_slices() -> Certificate {
    let check = format!("a -> e {{ {}[x] = 1 }}", zigzag(500_000));
    let model = nts("x : int", &[&check]);
    let node = model.applications(1, |it| *it == Operation::Read);
    repeated(model, Axiom::Slice, &format!("{}, 0, 500000", node[0]))
}

/// The product of two sums of 5,000 variables.
pub fn wide_product() -> Certificate {
    let mut model = nts("x : int", &[]);
    let sum = Vec::from_iter((0..5000).map(|it| format!("g{it}"))).join(" + ");
    let sum = model.expression(&sum);
    model.axiom_step(Axiom::Product, &[sum.clone(), sum], 0);
    model.finish()
}

/// Many instances of an invariant about a thousand cells.
pub fn many_instances() -> Certificate {
    let mut model = nts("p[] : int", &["a -> e { false }"]);
    let cells = Vec::from_iter((0..1000).map(|it| format!("k0 <= {it}")));
    let instance = |index: usize| Instance {
        premise: 0,
        assumed: None,
        indices: vec![term(&model.draft.term(&format!("{index}*g0")))],
    };
    let instances = (1..100_000).map(instance).collect();
    let holds = format!("0 <= k0 or {}", cells.join(" or "));
    let model = model.invariant(&[&holds, "true"], &[by(0)]).never(&[by(1)]);
    let model = model.with_last_claim(|claim| {
        if let Claim::Never { rules, .. } = claim {
            rules[0].instances = instances;
        }
    });
    model.finish()
}
