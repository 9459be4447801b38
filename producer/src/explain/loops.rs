//! The loops of a machine, with their prefix and period.

use num_traits::{One, Zero};
use serde_json::{Value, json};

use crate::LoopNote;
use crate::print::{counted, short_number};

pub fn loop_rhythm(note: &LoopNote) -> String {
    let prefix = short_number(&note.prefix);
    match &note.period {
        Some(period) => format!("prefix {prefix}, period {}", short_number(period)),
        None if note.prefix.is_zero() || note.prefix.is_one() => {
            format!("prefix {prefix}, no period: it cannot make a round")
        }
        None => {
            let rounds = counted(short_number(&(&note.prefix - 1)), "round");
            format!("prefix {prefix}, no period: it makes at most {rounds}")
        }
    }
}

pub fn loop_json(note: &LoopNote) -> Value {
    json!({
        "location": note.location,
        "line": note.line,
        "prefix": note.prefix.to_string(),
        "period": note.period.as_ref().map(ToString::to_string),
    })
}
