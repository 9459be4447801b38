//! Which locations lie between the entry and the error, judging by the ends of the rules alone.

use flatcert_formats::machine::Rule;

/// A rule without its formula.
pub struct RuleEnds {
    pub premises: Vec<usize>,
    pub target: Option<usize>,
}

impl RuleEnds {
    pub fn of(rule: &Rule) -> Self {
        Self {
            premises: rule.premises().collect(),
            target: rule.target,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Relevance {
    /// No run reaches the location.
    Unreached,
    /// No derivation of the error needs it.
    Harmless,
    Relevant,
}

/// By location.
pub fn relevance(locations: usize, rules: &[RuleEnds]) -> Vec<Relevance> {
    let mut found = vec![Relevance::Unreached; locations];
    let (mut entering, mut needed) = (vec![Vec::new(); locations], Vec::new());
    propagate(locations, rules, |rule| {
        let Some(target) = rules[rule].target else {
            needed.push(rule);
            return false;
        };
        entering[target].push(rule);
        std::mem::replace(&mut found[target], Relevance::Harmless) == Relevance::Unreached
    });
    while let Some(rule) = needed.pop() {
        for &premise in &rules[rule].premises {
            found[premise] = Relevance::Relevant;
            needed.append(&mut entering[premise]);
        }
    }
    found
}

/// Unit propagation on Horn clauses: visits each rule once all its premises are settled.
/// A visit tells whether it has settled the rule's target, which at most one may do.
pub fn propagate(locations: usize, rules: &[RuleEnds], mut visit: impl FnMut(usize) -> bool) {
    let mut waiting = vec![Vec::new(); locations];
    for (rule, shape) in rules.iter().enumerate() {
        shape.premises.iter().for_each(|at| waiting[*at].push(rule));
    }
    let mut missing = Vec::from_iter(rules.iter().map(|shape| shape.premises.len()));
    let mut ready = Vec::from_iter((0..rules.len()).filter(|rule| missing[*rule] == 0));
    while let Some(rule) = ready.pop() {
        if visit(rule)
            && let Some(target) = rules[rule].target
        {
            for &later in &waiting[target] {
                missing[later] -= 1;
                ready.extend((missing[later] == 0).then_some(later));
            }
        }
    }
}
