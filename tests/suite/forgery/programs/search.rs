//! The oracle: visits every state of a program. It takes only the numbers of the rules from the reader.

use std::collections::BTreeSet;

use flatcert_formats::machine::Rule;

use super::super::graft::read;
use super::super::truth::Behaviour;
use super::{
    Array, CALLEE, CELLS, ERRORS, INPUTS, Operator, Program, SCALARS, Term, Test, Transition, WIDTH,
};

/// A state, and the input of one step from it.
pub(super) struct Values<'a> {
    pub table: &'a [i64],
    pub state: &'a [i64],
    pub input: i64,
}

impl Program {
    /// `None` if there are more states than this.
    pub(super) fn search(&self, most_states: usize) -> Option<Behaviour> {
        let machine = read(self.to_string().as_bytes()).machine;
        let rule = |fits: &dyn Fn(&Rule) -> bool| machine.rules.iter().position(fits);
        let rule_of = |transition: usize, has_call: bool| {
            let line = self.line(transition);
            rule(&|it| it.line == line && it.calls.is_empty() != has_call)
        };
        let rules = (0..self.transitions.len()).map(|it| [rule_of(it, false), rule_of(it, true)]);
        let rules = Vec::from_iter(rules);
        let into_error = |at: usize| {
            let is_it = |source: usize| machine.locations[source].name == format!("at{at}");
            rule(&|it| it.target.is_none() && it.source.is_some_and(is_it))
        };

        let first = (Some(0), self.start.clone());
        let mut found = Behaviour {
            scalars: SCALARS,
            callees: (CALLEE..ERRORS).collect(),
            states: BTreeSet::from([first.clone()]),
            fired: BTreeSet::from([0]),
            ..Behaviour::default()
        };
        let mut pending = vec![first];
        while let Some(state) = pending.pop() {
            let (Some(at), values) = &state else {
                continue;
            };
            let mut steps = Vec::new();
            if *at >= ERRORS {
                steps.push((into_error(*at), None, Vec::new()));
            }
            for (index, transition) in self.leaving(*at) {
                let [plain, over_call] = rules[index];
                let target = Some(transition.target);
                if transition.is_call {
                    steps.push((plain, Some(CALLEE), values.clone()));
                    let bodies = self.leaving(CALLEE);
                    let ends = bodies.flat_map(|(_, it)| self.successors(it, values));
                    steps.extend(ends.map(|end| (over_call, target, end)));
                } else {
                    let ends = self.successors(transition, values);
                    steps.extend(ends.into_iter().map(|end| (plain, target, end)));
                }
            }
            for (rule, target, values) in steps {
                let (rule, next) = (rule.unwrap(), (target, values));
                found.fired.insert(rule);
                found.steps.push((state.clone(), rule, next.clone()));
                if found.states.insert(next.clone()) {
                    pending.push(next);
                }
            }
            if found.states.len() > most_states {
                return None;
            }
        }
        Some(found)
    }

    fn leaving(&self, at: usize) -> impl Iterator<Item = (usize, &Transition)> {
        let transitions = self.transitions.iter().enumerate();
        transitions.filter(move |(_, it)| it.source == at)
    }

    fn successors(&self, transition: &Transition, state: &[i64]) -> BTreeSet<Vec<i64>> {
        let table = &self.table;
        let choices = (0..INPUTS).map(|input| Values {
            table,
            state,
            input,
        });
        let open = choices.filter(|values| transition.guard.iter().all(|it| values.holds(it)));
        let updated = |values: Values| {
            let mut next = state.to_vec();
            for (index, term) in &transition.scalars {
                next[*index] = values.term(term);
            }
            for (index, array) in &transition.arrays {
                next[SCALARS + index * CELLS..][..CELLS].copy_from_slice(&values.array(array));
            }
            next
        };
        open.map(updated).collect()
    }
}

fn cell(cells: &[i64], index: i64) -> i64 {
    let cell = usize::try_from(index).ok().and_then(|it| cells.get(it));
    cell.copied().unwrap_or(0)
}

impl Values<'_> {
    fn cells(&self, array: usize) -> &[i64] {
        &self.state[SCALARS + array * CELLS..][..CELLS]
    }

    fn holds(&self, test: &Test) -> bool {
        match test {
            Test::AtMost(left, right) => self.term(left) <= self.term(right),
            Test::Equal(left, right) => self.term(left) == self.term(right),
            Test::Same(is_same, variable, array) => {
                *is_same == (self.cells(*variable) == self.array(array))
            }
        }
    }

    fn array(&self, array: &Array) -> [i64; CELLS] {
        std::array::from_fn(|place| {
            let k = place as i64;
            match array {
                Array::Store(_, index, value) if self.term(index).rem_euclid(CELLS as i64) == k => {
                    self.term(value)
                }
                Array::Fill(_, length, value) if k < self.term(length) => self.term(value),
                Array::Copy(it, length, offset) if k < self.term(length) => {
                    cell(self.cells(1 - it), k + offset)
                }
                Array::Variable(it)
                | Array::Store(it, ..)
                | Array::Fill(it, ..)
                | Array::Copy(it, ..) => self.cells(*it)[place],
            }
        })
    }

    pub fn term(&self, term: &Term) -> i64 {
        let unsigned = |number: i64| number.rem_euclid(1 << WIDTH);
        let half = 1 << (WIDTH - 1);
        let (operator, [t, u]) = match term {
            Term::Number(number) => return *number,
            Term::Scalar(index) => return self.state[*index],
            Term::Input => return self.input,
            Term::Cell(array, index) => return cell(self.cells(*array), self.term(index)),
            Term::Entry(index) => return cell(self.table, self.term(index)),
            Term::Unsigned(term) => return unsigned(self.term(term)),
            Term::Signed(term) => return unsigned(self.term(term) + half) - half,
            Term::Apply(operator, operands) => {
                (operator, operands.each_ref().map(|it| self.term(it)))
            }
        };
        let is_shift = (0..WIDTH).contains(&u);
        match operator {
            Operator::Plus => t + u,
            Operator::Minus => t - u,
            Operator::Times => t * u,
            Operator::Quotient => t.checked_div_euclid(u).unwrap_or(0),
            Operator::Remainder => t.checked_rem_euclid(u).unwrap_or(t),
            Operator::And => unsigned(t & u),
            Operator::Or => unsigned(t | u),
            Operator::Xor => unsigned(t ^ u),
            Operator::Left if is_shift => t << u,
            Operator::Left => 0,
            Operator::Right if is_shift => t >> u,
            Operator::Right => -i64::from(t < 0),
        }
    }
}
