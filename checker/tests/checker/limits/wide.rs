//! Many variables, of which each rule changes two. `bench/wide.py` times these certificates.

use std::collections::HashMap;
use std::fs;
use std::path::Path;

use fastrand::Rng;
use flatcert_check::{Answer, check_any};
use flatcert_formats::certificate::claims::{Claim, Fact, RuleProof};
use flatcert_formats::certificate::v1::ProofStep;
use flatcert_formats::certificate::{AnyCertificate, Invariant, Obligation, Stretch};
use flatcert_formats::graph::{Formula, Node};

use crate::builder::latest::{Latest, by, nts};
use crate::builder::{Encode, literal, literals};

/// A conjunction of one bound for each variable, as a heap: place i is the `and` of places 2i
/// and 2i + 1. There are as many leaves as the next power of two.
#[derive(Clone)]
struct Tree(Vec<Formula>);

impl Tree {
    /// Returns the places that have changed, from the leaf up.
    fn set(&mut self, variable: usize, bound: Formula, model: &mut Latest) -> Vec<usize> {
        let mut place = self.0.len() / 2 + variable;
        let mut path = vec![place];
        self.0[place] = bound;
        while place > 1 {
            place /= 2;
            self.0[place] = model.graph().and(self.children(place));
            path.push(place);
        }
        path
    }

    fn children(&self, place: usize) -> [Formula; 2] {
        [self.0[2 * place], self.0[2 * place + 1]]
    }
}

struct Wide {
    model: Latest,
    /// By clause, the step that states it as a definition.
    definitions: HashMap<Vec<Formula>, usize>,
}

impl Wide {
    /// The first literal is the `and`. `None` if it has folded to one of its conjuncts.
    fn define(&mut self, clause: Vec<Formula>) -> Option<usize> {
        let whole = clause[0].node;
        let has_folded = clause[1..].iter().any(|part| part.node == whole);
        if has_folded || !matches!(self.model.graph()[whole], Node::And(_)) {
            return None;
        }
        let step = ProofStep::Definition {
            entry: whole.index(),
            clause: literals(&clause),
        };
        let known = self.definitions.entry(clause);
        Some(*known.or_insert_with(|| self.model.draft.push(step)))
    }

    /// Proves that the rule leads from the tree to the tree with these bounds, on the new values.
    fn step(&mut self, rule: usize, before: &Tree, bounds: [(usize, i64); 2]) -> usize {
        let formula = self.model.draft.model.machine.rules[rule].formula;
        let old = bounds.map(|(variable, _)| !before.0[before.0.len() / 2 + variable]);
        let (mut after, mut places, mut leaves) = (before.clone(), Vec::new(), Vec::new());
        for (variable, bound) in bounds {
            let new = self.model.draft.formula(&format!("{bound} <= n{variable}"));
            leaves.push(self.model.draft.prove(&[!formula, old[0], old[1], new]));
            places.extend(&after.set(variable, new, &mut self.model)[1..]);
        }
        places.sort_unstable();
        places.dedup();
        let mut hints = Vec::new();
        for &place in &places {
            for child in before
                .children(place)
                .into_iter()
                .filter(|it| *it != Formula::TRUE)
            {
                hints.extend(self.define(vec![!before.0[place], child]));
            }
        }
        hints.extend(leaves);
        for &place in places.iter().rev() {
            let [left, right] = after.children(place);
            hints.extend(self.define(vec![after.0[place], !left, !right]));
        }
        self.model
            .draft
            .resolve(&[!before.0[1], !formula, after.0[1]], hints)
    }
}

/// A line of rules, each of which swaps two variables and adds 1 to one. Each location has its own
/// bounds on all variables, and a run takes every rule, with one fact for each.
fn wide(variables: usize, rules: usize) -> Latest {
    let rng = &mut Rng::with_seed(1);
    let pair = |_| {
        let first = rng.usize(..variables);
        let second = (first + rng.usize(1..variables)) % variables;
        (first.min(second), first.max(second))
    };
    let pairs = Vec::from_iter((0..rules).map(pair));
    let names = Vec::from_iter((0..variables).map(|index| format!("x{index}")));
    let starts = Vec::from_iter(names.iter().map(|name| format!("{name}' >= 0")));
    let mut transitions = vec![format!("a -> s0 {{ {} }}", starts.join(" and "))];
    for (at, (x, y)) in pairs.iter().enumerate() {
        let update = format!("x{x}' = x{y} + 1 and x{y}' = x{x} and havoc(x{x}, x{y})");
        transitions.push(format!("s{at} -> s{} {{ {update} }}", at + 1));
    }
    transitions.push("a -> e { false }".to_owned());
    let transitions = Vec::from_iter(transitions.iter().map(String::as_str));
    let mut wide = Wide {
        model: nts(&(names.join(", ") + " : int"), &transitions),
        definitions: HashMap::new(),
    };

    let mut tree = Tree(vec![Formula::TRUE; 2 * variables.next_power_of_two()]);
    let mut obligations = vec![(1, first_bounds(&mut wide, &mut tree, variables))];
    let mut formulas = vec![Formula::TRUE, Formula::FALSE, tree.0[1]];
    let mut values = vec![0; variables];
    let zeros = vec!["0"; variables].join(", ");
    wide.model = wide
        .model
        .run(None, &[&format!("0: {zeros}"), &format!("1: {zeros}")]);
    for (at, &(x, y)) in pairs.iter().enumerate() {
        (values[x], values[y]) = (values[y] + 1, values[x]);
        let bounds = [(x, values[x]), (y, values[y])];
        obligations.push((2 + at, wide.step(2 + at, &tree, bounds)));
        for (variable, bound) in bounds {
            let bound = wide.model.draft.formula(&format!("{bound} <= o{variable}"));
            tree.set(variable, bound, &mut wide.model);
        }
        formulas.push(tree.0[1]);
        let items = vec![
            wide.model
                .item(&format!("{}: {}, {}", 2 + at, values[x], values[y])),
        ];
        wide.model.claims.facts.push(Fact {
            from: Some(at),
            items,
        });
    }

    let stretch = |formula| Stretch {
        length: 1,
        formula: literal(formula),
    };
    let obligation = |(rule, step)| Obligation {
        rule,
        assignments: Vec::new(),
        instances: Vec::new(),
        step,
    };
    let mut model = wide.model;
    model.claims.invariants.push(Invariant {
        ghosts: Vec::new(),
        assumes: Vec::new(),
        locations: formulas.into_iter().map(stretch).collect(),
        rules: obligations.into_iter().map(obligation).collect(),
    });
    let refuted = vec![RuleProof {
        rule: 3 + rules,
        instances: Vec::new(),
        step: model.idle_step(),
    }];
    model.claims.claims.push(Claim::Never {
        invariant: Some(0),
        rules: refuted,
    });
    model
}

/// Fills the tree with 0 ≤ x, and proves that rule 1 brings that about.
fn first_bounds(wide: &mut Wide, tree: &mut Tree, variables: usize) -> usize {
    let mut after = tree.clone();
    let leaves = tree.0.len() / 2;
    for variable in 0..variables {
        tree.0[leaves + variable] = wide.model.draft.formula(&format!("0 <= o{variable}"));
        after.0[leaves + variable] = wide.model.draft.formula(&format!("0 <= n{variable}"));
    }
    let rule = wide.model.draft.model.machine.rules[1].formula;
    let mut hints = Vec::new();
    for node in wide
        .model
        .graph()
        .below(vec![rule.node], |_| true)
        .into_iter()
        .rev()
    {
        if let Node::And(parts) = wide.model.graph()[node].clone() {
            let whole = Formula::positive(node);
            hints.extend(
                parts
                    .into_iter()
                    .filter_map(|part| wide.define(vec![!whole, part])),
            );
        }
    }
    for place in (1..leaves).rev() {
        tree.0[place] = wide.model.graph().and(tree.children(place));
        let [left, right] = after.children(place);
        after.0[place] = wide.model.graph().and([left, right]);
        hints.extend(wide.define(vec![after.0[place], !left, !right]));
    }
    wide.model.draft.resolve(&[!rule, after.0[1]], hints)
}

/// Steps that each store a new value in a new cell.
fn long_run(steps: usize) -> Latest {
    let round = "a -> a { p' = p[i := i] and i' = i + 1 and havoc(p, i) }";
    let last = format!("a -> e {{ i = {steps} and p[i - 1] + p[1] = i and havoc() }}");
    let mut model = nts("i, p[] : int", &[round, &last]);
    let (start, stored) = (model.lambda("0"), model.computed(1));
    let mut items = vec![format!("0: 0, {start}")];
    items.extend((1..=steps).map(|count| format!("1: {count}, {stored}")));
    items.extend(["2:".to_owned(), "3:".to_owned()]);
    model.run(None, &Vec::from_iter(items.iter().map(String::as_str)))
}

/// One invariant for each variable, with obligations only for the rules that change it.
fn slices(variables: usize) -> Latest {
    let names = Vec::from_iter((0..variables).map(|index| format!("x{index}")));
    let mut transitions = Vec::from_iter(
        names
            .iter()
            .map(|x| format!("a -> a {{ {x}' = {x} + 1 and havoc({x}) }}")),
    );
    transitions.push("a -> e { false }".to_owned());
    let transitions = Vec::from_iter(transitions.iter().map(String::as_str));
    let mut model = nts(&(names.join(", ") + " : int"), &transitions);
    for index in 0..variables {
        let either = format!("0 <= o{index} or o{index} <= 0");
        model = model.invariant(&[&either, "false"], &[by(0), by(1 + index)]);
    }
    model.never(&[by(2 + variables)])
}

fn answer(model: Latest) -> Answer {
    check_any(&AnyCertificate::V3(model.finish()), None)
        .unwrap()
        .answer
}

/// A copy of the state for each fact would be over the limits: 4,000 times 1,000 numbers.
#[test]
fn a_rule_costs_what_it_changes() {
    assert_eq!(answer(wide(4000, 1000)), Answer::Unreachable);
    assert_eq!(answer(slices(100)), Answer::Unreachable);
}

/// A copy of the array for each step would be over the limits.
#[test]
fn a_store_costs_one_cell() {
    assert_eq!(answer(long_run(5000)), Answer::Reachable);
}

#[test]
#[ignore = "writes to the target folder, for bench/wide.py"]
fn write_wide_certificates() {
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join("wide");
    fs::create_dir_all(&folder).unwrap();
    let write = |name: &str, model: Latest| {
        fs::write(folder.join(format!("{name}.cert")), model.encode()).unwrap()
    };
    for variables in [100, 1000, 10_000] {
        write(&format!("variables-{variables}"), wide(variables, 10_000));
    }
    write("slices-3000", slices(3000));
    write("stores-1000000", long_run(1_000_000));
}
