//! From lines of a translation to lines of its C code.

use flatcert_formats::machine::Model;

use crate::Obstacle;
use crate::present::explain::{code_places, in_c_terms, listed};

/// Gives each obstacle the place in the C code that its line in the model stands for.
pub fn relocate(obstacles: &mut [Obstacle], model: &Model, text: &[u8], main: &str) {
    if obstacles.iter().all(|obstacle| obstacle.line.is_none()) {
        return;
    }
    let mut model = model.clone();
    in_c_terms(&mut model, text);
    for obstacle in obstacles {
        let line = obstacle.line.take();
        let rule = model
            .machine
            .rules
            .iter()
            .position(|rule| Some(rule.line) == line);
        match rule.and_then(|rule| code_places(&model, rule).first().copied()) {
            Some(place) if place.file() == main => obstacle.line = Some(place.line),
            Some(place) => obstacle.reason = format!("{}: {}", listed(&[place]), obstacle.reason),
            None => {}
        }
    }
}
