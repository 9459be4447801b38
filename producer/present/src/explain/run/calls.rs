//! The runs that answer calls, as a tree in the table.
//!
//! A derivation is a graph, so a branch that is used twice has its rows only once.

use std::collections::BTreeSet;

use flatcert_formats::certificate::Value;
use flatcert_formats::machine::{Declaration, Language, Model};

use super::table::{Bracket, Rows};
use super::{Answer, Item, Run};
use crate::explain::places::{entry_value_of, location_title};
use crate::logic::print::printable;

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
    if model.language != Language::Nts || !model.machine.has_calls() {
        return BTreeSet::new();
    }
    let rules = &model.machine.rules;
    let site = |rule: &usize| (rules[*rule].source, rules[*rule].line);
    let sites: BTreeSet<_> = (0..rules.len())
        .filter(|it| !rules[*it].calls.is_empty())
        .map(|it| site(&it))
        .collect();
    let transitions = model.outline.transitions.iter();
    let written: BTreeSet<&usize> = transitions.flat_map(|it| &it.rules).collect();
    let is_entering = |rule: &usize| sites.contains(&site(rule)) && !written.contains(rule);
    (0..rules.len()).filter(is_entering).collect()
}

impl Rows<'_> {
    /// What comes before an item's own row. `outside` brackets are not its sequence's to close.
    ///
    /// A call is answered by a branch, or else the run itself goes through the procedure.
    pub fn call_rows(&mut self, item: &Item, outside: usize) {
        let Item::Step { rule, answers, .. } = item else {
            return;
        };
        let is_nts = self.run.model.language == Language::Nts;
        if let Some(callee) = self.run.machine().rules[*rule].target
            && self.entering.contains(rule)
            && self.depth(Bracket::Call) < DEEPEST_CALL
        {
            self.row(&self.call_title(callee, item), String::new());
            self.brackets.push(Bracket::Call);
        }
        for answer in answers {
            match answer.premise {
                0 if is_nts && self.brackets.len() > outside => _ = self.brackets.pop(),
                _ => self.answer(*answer, is_nts),
            }
        }
    }

    fn answer(&mut self, Answer { premise, branch }: Answer, is_nts: bool) {
        let run = self.run;
        // A branch without items only names the fact that it starts from.
        let mut chain = run.chain(branch);
        let last = chain.find_map(|(place, it)| Some((place, it.items.last()?)));
        let end = |(_, item): (usize, &Item)| run.machine().rules[Run::last_rule(item)].target;
        let (Some((place, last)), Some(at)) = (last, last.and_then(end)) else {
            return;
        };
        let title = match premise {
            _ if !is_nts => format!("premise {}", location_title(run.model, at)),
            0 => format!("its caller waits at {}", location_title(run.model, at)),
            _ => self.call_title(at, last),
        };
        let remark = if is_nts && premise == 0 {
            ""
        } else if self.shown.contains(&place) {
            ", as above"
        } else if self.depth(Bracket::Call) >= DEEPEST_CALL || self.rows.len() >= MOST_ROWS {
            ", not shown further"
        } else {
            self.row(&title, String::new());
            self.brackets.push(Bracket::Call);
            self.branch(place, is_nts);
            self.brackets.pop();
            return;
        };
        let state = self.state(last);
        self.row(&(title + remark), state);
    }

    /// The rows of a branch: since its procedure was entered, or since a fact that is shown above.
    fn branch(&mut self, place: usize, is_nts: bool) {
        let run = self.run;
        let (mut items, mut start) = (Vec::new(), None);
        // Going backwards, how many inner calls have returned and are not yet entered.
        let mut returned = 0;
        'chain: for (place, branch) in run.chain(place) {
            if !self.shown.insert(place)
                && let Some(last) = branch.items.last().filter(|_| !is_nts)
            {
                start = Some(("as above", last));
                break;
            }
            for item in branch.items.iter().rev() {
                returned -= self.calls_entered(item).signum();
                if returned < 0 {
                    start = Some(("it starts", item));
                    break 'chain;
                }
                items.push(item);
            }
        }
        if let Some((title, item)) = start {
            let state = self.state(item);
            self.row(title, state);
        }
        self.sequence(items.into_iter().rev());
    }

    /// How many calls the item enters, less those that it returns from, in one of its rounds.
    fn calls_entered(&self, item: &Item) -> isize {
        let enters = |rule: &usize| isize::from(self.entering.contains(rule));
        match item {
            Item::Step { rule, answers, .. } => {
                enters(rule) - isize::from(answers.iter().any(|it| it.premise == 0))
            }
            Item::Leap(leap) => leap.cycle.iter().map(|it| enters(&it.rule)).sum(),
            Item::Repeat { body, .. } => body.iter().map(|it| self.calls_entered(it)).sum(),
        }
    }

    /// `call fib(n = 5)`, from the entry values that the state after the item remembers.
    fn call_title(&self, location: usize, item: &Item) -> String {
        let run = self.run;
        let argument = |(declared, value): (&Declaration, Value)| {
            let name = printable(entry_value_of(run.model, declared)?);
            Some(match value {
                Value::Int(value) => format!("{name} = {}", self.affine(&value)),
                Value::Bool(value) => format!("{name} = {value}"),
                Value::Array(_) => format!("{name} = […]"),
            })
        };
        let variables = run.machine().variables(Some(location)).iter();
        let arguments = variables.zip(run.state_after(item)).filter_map(argument);
        let arguments = Vec::from_iter(arguments).join(", ");
        format!("call {}({arguments})", procedure_name(run.model, location))
    }
}
