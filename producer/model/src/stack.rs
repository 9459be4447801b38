//! The calls of shared procedures, as a stack.
//!
//! A call is two kinds of rule from one location: one into the procedure's start, and after it
//! one for each final state, which goes over the call.

use flatcert_formats::machine::Machine;
use rustc_hash::FxHashMap;

/// A run ends where it would call more deeply.
const DEEPEST: usize = 10_000;

/// By rule into a start, the rules that go over that call.
pub struct Returns(FxHashMap<usize, Vec<usize>>);

impl Returns {
    pub fn of(machine: &Machine) -> Self {
        let (mut returns, mut entering) = (FxHashMap::<_, Vec<_>>::default(), None);
        for (number, rule) in machine.rules.iter().enumerate() {
            let is_sibling = |other: &usize| {
                let other = &machine.rules[*other];
                (other.source, other.line) == (rule.source, rule.line)
            };
            match (rule.calls.len(), entering.filter(is_sibling)) {
                (0, _) => entering = Some(number),
                (1, Some(entering)) => returns.entry(entering).or_default().push(number),
                _ => {}
            }
        }
        Self(returns)
    }

    pub fn is_call(&self, rule: usize) -> bool {
        self.0.contains_key(&rule)
    }
}

/// Each open call, with what the caller keeps until it returns.
pub struct Stack<T>(Vec<(usize, T)>);

impl<T> Default for Stack<T> {
    fn default() -> Self {
        Self(Vec::new())
    }
}

impl<T> Stack<T> {
    /// False if the stack is full.
    pub fn push(&mut self, call: usize, caller: T) -> bool {
        self.0.push((call, caller));
        self.0.len() <= DEEPEST
    }

    pub fn pop(&mut self) -> T {
        self.0.pop().expect("a call is open").1
    }

    /// The rule by which the innermost call returns from this location, if it does.
    pub fn way_out(
        &self,
        returns: &Returns,
        machine: &Machine,
        location: Option<usize>,
    ) -> Option<usize> {
        let mut rules = returns.0[&self.0.last()?.0].iter().copied();
        rules.find(|it| Some(machine.rules[*it].calls[0].location) == location)
    }
}

/// For a value of a rule that goes over a call, the callee's variable that gives it.
pub fn argument(machine: &Machine, rule: usize, position: usize) -> Option<usize> {
    let arguments = &machine.rules[rule].calls.first()?.arguments;
    arguments
        .get(position)
        .is_some_and(|it| *it == position)
        .then_some(position)
}
