//! The runs that answer calls, as a tree in the table.
//!
//! A derivation is a graph, so a branch that is used twice has its rows only once.

use flatcert_formats::machine::Language;

use super::table::{Bracket, Rows, brief};
use super::values::Datum;
use super::{AnsweredPremise, Item, Kind};
use crate::explain::places::{entry_value_of, location_title, procedure_name};
use crate::logic::print::printable;

/// A call that lies deeper, or comes later, gets one row.
const DEEPEST_CALL: usize = 8;
const MOST_ROWS: usize = 5000;
/// A shared procedure is also given each global that it uses.
const MOST_ARGUMENTS: usize = 8;

impl Rows<'_> {
    /// What comes before an item's own row. `outside` brackets are not its sequence's to close.
    ///
    /// A call is answered by a branch, or else the run itself goes through the procedure.
    pub fn call_rows(&mut self, item: &Item, outside: usize) {
        let Kind::Step { rule, answers, .. } = &item.kind else {
            return;
        };
        let is_nts = self.run.model.language == Language::Nts;
        if let Some(callee) = self.run.machine().rules[*rule].target
            && self.entering.contains(rule)
            && self.depth(Bracket::Call) < DEEPEST_CALL
        {
            let values = item.after.entries.iter().map(|it| (it.variable, &it.value));
            self.row(&self.call_title(callee, values), String::new());
            self.brackets.push(Bracket::Call);
        }
        for answer in answers {
            match answer.premise {
                0 if is_nts && self.brackets.len() > outside => _ = self.brackets.pop(),
                _ => self.answer(*answer, is_nts),
            }
        }
    }

    fn answer(&mut self, AnsweredPremise { premise, branch }: AnsweredPremise, is_nts: bool) {
        let run = self.run;
        // A branch without items only names the fact that it starts from.
        let mut chain = run.chain(branch);
        let last = chain.find_map(|(place, it)| Some((place, it.items.last()?)));
        let (Some((place, last)), Some(at)) = (last, last.and_then(|it| it.1.end(run.machine())))
        else {
            return;
        };
        let title = match premise {
            _ if !is_nts => format!("premise {}", location_title(run.model, at)),
            0 => format!("its caller waits at {}", location_title(run.model, at)),
            _ => self.call_title(
                at,
                run.branches[branch]
                    .arguments
                    .iter()
                    .map(|(at, it)| (*at, it)),
            ),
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
        match &item.kind {
            Kind::Arrival(_) => 0,
            Kind::Step { rule, answers, .. } => {
                enters(rule) - isize::from(answers.iter().any(|it| it.premise == 0))
            }
            Kind::Leap(leap) => leap.cycle.iter().map(|it| enters(&it.rule)).sum(),
            Kind::Repeat { body, .. } => body.iter().map(|it| self.calls_entered(it)).sum(),
        }
    }

    /// `call fib(n = 5)`, from the entry values that these variables of a location remember.
    fn call_title<'v>(
        &self,
        location: usize,
        values: impl Iterator<Item = (usize, &'v Datum)>,
    ) -> String {
        let (model, declared) = (self.run.model, self.run.machine().variables(Some(location)));
        let number = |it: &_| self.affine(it);
        let argument = |(variable, value): (usize, &Datum)| {
            let name = printable(entry_value_of(model, &declared[variable])?);
            let value = match value {
                Datum::Patch(_) => &Datum::Unknown,
                value => value,
            };
            brief(&number).equation(&name, value)
        };
        let mut arguments = Vec::from_iter(values.filter_map(argument).take(MOST_ARGUMENTS + 1));
        if let Some(last) = arguments.get_mut(MOST_ARGUMENTS) {
            *last = "…".into();
        }
        let name = procedure_name(model, location);
        format!("call {name}({})", arguments.join(", "))
    }
}
