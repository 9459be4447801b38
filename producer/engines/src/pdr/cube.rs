//! The cubes that obligations and lemmas are made of.

use crate::logic::{Constraint, direction};

/// Holds no `Zero`, so that each half of an equation can be dropped alone.
pub type Cube = Vec<Constraint>;

/// Whether each part of the larger cube is implied by a single part of the smaller.
pub fn contains(larger: &[Constraint], smaller: &[Constraint]) -> bool {
    let is_implied = |weak| smaller.iter().any(|strong| implies(strong, weak));
    larger.iter().all(is_implied)
}

pub fn implies(strong: &Constraint, weak: &Constraint) -> bool {
    match (strong, weak) {
        (Constraint::AtMost(strong), Constraint::AtMost(weak)) => {
            strong.summands() == weak.summands() && strong.constant() >= weak.constant()
        }
        _ => strong == weak,
    }
}

/// The constraints with each equation as two bounds, in an order that ignores constants.
pub fn split(constraints: Vec<Constraint>) -> Cube {
    let mut cube = Vec::new();
    for constraint in constraints {
        match constraint {
            Constraint::Zero(_) => {
                cube.extend(constraint.bounds().into_iter().map(Constraint::AtMost))
            }
            _ => cube.push(constraint),
        }
    }
    cube.sort_by_cached_key(pattern);
    cube
}

/// The constraint without its constant.
pub fn pattern(constraint: &Constraint) -> Constraint {
    match constraint {
        Constraint::AtMost(term) => Constraint::AtMost(direction(term)),
        _ => constraint.clone(),
    }
}
