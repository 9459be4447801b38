//! Conjectures from families of lemmas that differ only in their constants.
//!
//! See Krishnan, Chen, Shoham and Gurfinkel, "Global Guidance for Local Generalization".

use flatcert_formats::graph::{Graph, Linear, Sort};
use rustc_hash::{FxHashMap, FxHashSet};

use super::cube::{Cube, implies, pattern, split};
use crate::base::budget::{Attempt, Budget};
use crate::logic::{Constraint, GraphExt, cube_formula, project};
use crate::loops::domains::{Shape, Space};
use crate::solver::lia::satisfy;

const SMALLEST_FAMILY: usize = 3;
/// Only the latest members count, so that an early stray does not spoil the family.
const LARGEST_FAMILY: usize = 5;
const MOST_VARYING_BOUNDS: usize = 6;

#[derive(Default)]
pub struct Guidance {
    families: FxHashMap<(usize, Cube), Vec<Cube>>,
}

impl Guidance {
    /// Records the lemma that blocked an obligation. Returns a cube that is worth trying to block.
    pub fn guess(
        &mut self,
        graph: &mut Graph,
        location: usize,
        [lemma, obligation]: [&Cube; 2],
        budget: &Budget,
    ) -> Attempt<Option<Cube>> {
        let key = (location, lemma.iter().map(pattern).collect());
        let family = self.families.entry(key).or_default();
        if family.contains(lemma) {
            return Ok(None);
        }
        family.push(lemma.clone());
        if family.len() < SMALLEST_FAMILY {
            return Ok(None);
        }
        let family = &family[family.len().saturating_sub(LARGEST_FAMILY)..];
        let varies = |place: &usize| family.iter().any(|cube| cube[*place] != lemma[*place]);
        let varying: Vec<usize> = (0..lemma.len()).filter(varies).collect();
        Ok(match varying[..] {
            [only] => conjecture(obligation, &lemma[only]),
            [_, _, ..] if varying.len() <= MOST_VARYING_BOUNDS => {
                closure(graph, family, &varying, budget)?
            }
            _ => None,
        })
    }
}

/// One bound keeps moving with the depth, so the obligation may be out of reach without it.
fn conjecture(obligation: &Cube, moving: &Constraint) -> Option<Cube> {
    let mut rest = obligation.clone();
    rest.retain(|part| !implies(part, moving));
    if rest.len() == obligation.len() {
        let nodes: FxHashSet<_> = moving.term()?.nodes().collect();
        rest.retain(|part| {
            part.term()
                .is_none_or(|t| !t.nodes().all(|n| nodes.contains(&n)))
        });
    }
    (1..obligation.len()).contains(&rest.len()).then_some(rest)
}

/// A cube for the whole family: its constants range over their convex and modular closure.
fn closure(
    graph: &mut Graph,
    family: &[Cube],
    varying: &[usize],
    budget: &Budget,
) -> Attempt<Option<Cube>> {
    let space = Space(varying.iter().map(|_| graph.fresh(Sort::Int)).collect());
    let mut hull: Option<Shape> = None;
    for member in family {
        let terms = varying.iter().filter_map(|place| member[*place].term());
        let constants = terms.map(|term| term.constant().clone());
        let shape = Shape::at(&space, constants.collect(), budget)?;
        hull = Some(match hull {
            Some(hull) => hull.join(&shape, budget)?,
            None => shape,
        });
    }
    let (Some(hull), Some(latest)) = (hull, family.last()) else {
        return Ok(None);
    };
    let mut cube = latest.clone();
    for (place, constant) in varying.iter().zip(&space.0) {
        if let Constraint::AtMost(term) = pattern(&cube[*place]) {
            cube[*place] = Constraint::AtMost(&term + &Linear::node(*constant));
        }
    }
    cube.extend(hull.cube(&space, budget)?);
    let formula = cube_formula(graph, &cube);
    let Some(inside) = satisfy(graph, &[formula], budget)? else {
        return Ok(None);
    };
    let is_state = |node| !space.0.contains(&node);
    Ok(Some(split(project(graph, cube, &is_state, &inside))))
}
