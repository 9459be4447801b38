//! The octagonal constraints that a cube states in other words.
//!
//! `x' = x + 1 ∧ y' = y + x' − x` is an octagon. Two terms say the same if they are equal modulo
//! the cube's equations, so every term is reduced by those and then looked up.

use flatcert_formats::graph::{Linear, NodeId};
use num_bigint::BigInt;
use rustc_hash::FxHashMap;

use crate::base::budget::{Attempt, Budget};
use crate::logic::{Constraint, Echelon, direction, nodes_of};

/// Octagonal terms that are at most zero throughout the cube.
pub fn octagonal_consequences(cube: &[Constraint], budget: &Budget) -> Attempt<Vec<Linear>> {
    let equations = Echelon::of(cube);
    let mut bounds: FxHashMap<Linear, BigInt> = FxHashMap::default();
    for constraint in cube {
        if let Constraint::AtMost(term) = constraint {
            let reduced = equations.reduce(term).1.tightened();
            let least = bounds.entry(direction(&reduced));
            let least = least.or_insert(reduced.constant().clone());
            *least = reduced.constant().max(least).clone();
        }
    }
    let mut found = Vec::new();
    for form in octagonal_forms(&nodes_of(cube)) {
        budget.spend(10 + equations.0.len() as u64)?;
        let (scale, reduced) = equations.reduce(&form);
        let varying = &(&form * &scale) - &Linear::number(reduced.constant().clone());
        let Some((_, leading)) = reduced.summands().first() else {
            found.push(varying);
            continue;
        };
        let primitive = direction(&reduced).tightened();
        if let Some(offset) = bounds.get(&primitive) {
            let multiple = leading / &primitive.summands()[0].1;
            found.push(&varying + &Linear::number(multiple * offset));
        }
    }
    Ok(found.into_iter().map(Linear::tightened).collect())
}

/// Every `±u` and `±u ± v`.
pub fn octagonal_forms(nodes: &[NodeId]) -> Vec<Linear> {
    let mut forms = Vec::new();
    for (place, node) in nodes.iter().enumerate() {
        let one = Linear::node(*node);
        for other in nodes[..place].iter().copied().map(Linear::node) {
            forms.extend([&one + &other, &one - &other]);
        }
        forms.push(one);
    }
    forms.into_iter().flat_map(|form| [-&form, form]).collect()
}
