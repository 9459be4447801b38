//! The runs that answer calls, as a tree in the table.
//!
//! A derivation is a graph, so a branch that is used twice has its rows only once.

use std::collections::BTreeSet;

use flatcert_formats::certificate::Value;
use flatcert_formats::machine::{Declaration, Language, Model};

use super::table::{Depth, Rows};
use super::{Answer, Item, Run};
use crate::logic::print::printable;
use crate::present::explain::places::{entry_value_of, location_title};

/// A call that lies deeper, or comes later, gets one row.
const DEEPEST_CALL: usize = 8;
const MOST_ROWS: usize = 5000;

/// The procedure that a location of NTS belongs to. Its name stands before the state's.
pub fn procedure_name(model: &Model, location: usize) -> String {
    let name = &model.machine.locations[location].name;
    printable(name.split(['.', '#', '(']).next().unwrap_or(name))
}

/// A call of NTS is a rule that enters and one that returns, and only that one is its transition.
pub(super) fn entering_rules(model: &Model) -> BTreeSet<usize> {
    if model.language != Language::Nts || model.calls.is_empty() {
        return BTreeSet::new();
    }
    let rules = &model.machine.rules;
    let site = |rule: &usize| (rules[*rule].source, rules[*rule].line);
    let sites: BTreeSet<_> = model.calls.0.keys().map(site).collect();
    let transitions = model.outline.transitions.iter();
    let written: BTreeSet<&usize> = transitions.flat_map(|it| &it.rules).collect();
    let is_entering = |rule: &usize| sites.contains(&site(rule)) && !written.contains(rule);
    (0..rules.len()).filter(is_entering).collect()
}

impl<'a> Rows<'a> {
    /// The rows for one premise of a step by this rule.
    pub fn answer(&mut self, rule: usize, Answer { premise, branch }: Answer, depth: Depth) {
        let run = self.run;
        // Branches without items only name the fact that they start from.
        let mut chain = run.chain(branch);
        let Some((place, last)) = chain.find_map(|(place, it)| Some((place, it.items.last()?)))
        else {
            return;
        };
        let is_nts = run.model.language == Language::Nts;
        let title = match run.machine().rules[Run::last_rule(last)].target {
            Some(at) if is_nts && premise > 0 => format!("call {}", self.call_title(at, last)),
            Some(at) if is_nts => format!("its caller waits at {}", location_title(run.model, at)),
            Some(at) => format!("premise {}", location_title(run.model, at)),
            None => unreachable!("rule {rule} has no premise at the error"),
        };
        let remark = if is_nts && premise == 0 {
            ""
        } else if self.shown.contains(&place) {
            ", as above"
        } else if depth.calls >= DEEPEST_CALL || self.rows.len() >= MOST_ROWS {
            ", not shown further"
        } else {
            self.row(depth, &title, String::new());
            let calls = depth.calls + 1;
            return self.branch(place, Depth { calls, ..depth });
        };
        let state = self.state(last);
        self.row(depth, &(title + remark), state);
    }

    /// The rows of a branch: since its procedure was entered, or since a fact that is shown above.
    fn branch(&mut self, place: usize, depth: Depth) {
        let run = self.run;
        let is_nts = run.model.language == Language::Nts;
        let mut items: Vec<&Item> = Vec::new();
        'chain: for (place, branch) in run.chain(place) {
            if !self.shown.insert(place)
                && let Some(last) = branch.items.last().filter(|_| !is_nts)
            {
                let state = self.state(last);
                self.row(depth, "as above", state);
                break;
            }
            for item in branch.items.iter().rev() {
                items.push(item);
                if self.entering.contains(&Run::last_rule(item)) {
                    break 'chain;
                }
            }
        }
        for item in items.into_iter().rev() {
            self.item(item, depth);
        }
    }

    /// `fib(n = 5)`, from the entry values that the state after the item remembers.
    fn call_title(&self, location: usize, item: &Item) -> String {
        let run = self.run;
        let argument = |(declared, value): (&Declaration, Value)| {
            let name = printable(entry_value_of(run.model, declared)?);
            Some(match value {
                Value::Int(value) => format!("{name} = {}", self.affine(&value)),
                Value::Bool(value) => format!("{name} = {value}"),
            })
        };
        let variables = run.machine().variables(Some(location)).iter();
        let arguments = variables.zip(run.state_after(item)).filter_map(argument);
        let arguments = Vec::from_iter(arguments).join(", ");
        format!("{}({arguments})", procedure_name(run.model, location))
    }
}
