//! The loop nesting forest (Ramalingam): each strongly connected component is a loop,
//! and its inner loops are the components that remain without the rules into its head.

use std::collections::{BTreeMap, BTreeSet, VecDeque};

use flatcert_formats::limits::{OverLimit, Work};
use flatcert_formats::machine::{Machine, Model};

#[derive(Clone, Debug)]
pub struct Loop {
    /// The location that a breadth-first search from the entry meets first.
    pub head: usize,
    /// In order, with those of the inner loops.
    pub rules: Vec<usize>,
    /// The index of the loop around it, which comes earlier.
    pub parent: Option<usize>,
}

/// By location, its neighbours.
type Edges = BTreeMap<usize, Vec<usize>>;

/// The loops to which some path leads from the entry.
pub fn loops(model: &Model, work: &mut Work) -> Result<Vec<Loop>, OverLimit> {
    let (machine, resumptions) = (&model.machine, resumptions(model));
    let arrival = arrivals(machine);
    let is_met = |end: Option<usize>| end.is_some_and(|at| arrival.contains_key(&at));
    let rules = machine.rules.iter().enumerate();
    let rules = rules.filter(|(index, _)| !resumptions.contains(index));
    let inner = rules.filter(|(_, rule)| is_met(rule.source) && is_met(rule.target));
    let mut pending = VecDeque::from([(None, Vec::from_iter(inner.map(|(index, _)| index)))]);
    let mut found = Vec::new();
    while let Some((parent, rules)) = pending.pop_front() {
        work.spend(64 * rules.len() as u64)?;
        for rules in components(machine, &rules) {
            let targets = rules.iter().filter_map(|rule| machine.rules[*rule].target);
            let head = targets.min_by_key(|at| arrival[at]).unwrap_or(0);
            let mut rest = rules.clone();
            rest.retain(|rule| machine.rules[*rule].target != Some(head));
            pending.push_back((Some(found.len()), rest));
            found.push(Loop {
                head,
                rules,
                parent,
            });
        }
    }
    Ok(found)
}

/// The rules that leave a final state of a translation. They call the entry again, which is no
/// loop of the program.
pub fn resumptions(model: &Model) -> BTreeSet<usize> {
    let outline = &model.outline;
    let is_final = |state: Option<usize>| state.is_some_and(|it| outline.states[it].is_final);
    let transitions = outline.transitions.iter();
    let resuming = transitions.filter(|it| outline.translator.is_some() && is_final(it.source));
    resuming.flat_map(|it| it.rules.iter().copied()).collect()
}

/// The sources of the calls in which a run may come to one of these locations, by rules that
/// are not dead.
pub fn callers_of(
    locations: impl Iterator<Item = usize>,
    model: &Model,
    dead: &BTreeSet<usize>,
) -> BTreeSet<Option<usize>> {
    let rules = &model.machine.rules;
    let live = |index: usize| {
        rules[index]
            .source
            .zip(rules[index].target)
            .filter(|_| !dead.contains(&index))
    };
    let (mut backwards, mut leading) = (Edges::new(), BTreeSet::new());
    for (source, target) in (0..rules.len()).filter_map(live) {
        backwards.entry(target).or_default().push(source);
    }
    for location in locations {
        postorder(location, &mut backwards, &mut leading);
    }
    let entering = model.entering_rules.iter().filter_map(|rule| live(*rule));
    let hanging = entering.filter(|(_, start)| leading.contains(start));
    hanging.map(|(source, _)| Some(source)).collect()
}

/// By location, its position in a breadth-first search that takes the rules in order.
fn arrivals(machine: &Machine) -> BTreeMap<usize, usize> {
    let mut targets: BTreeMap<Option<usize>, Vec<usize>> = BTreeMap::new();
    for rule in &machine.rules {
        targets.entry(rule.source).or_default().extend(rule.target);
    }
    let mut arrival = BTreeMap::new();
    let mut queue = VecDeque::from(targets.remove(&None).unwrap_or_default());
    while let Some(at) = queue.pop_front() {
        let position = arrival.len();
        arrival.entry(at).or_insert(position);
        queue.extend(targets.remove(&Some(at)).unwrap_or_default());
    }
    arrival
}

/// Kosaraju's algorithm: the rules within each strongly connected component that has any.
fn components(machine: &Machine, rules: &[usize]) -> Vec<Vec<usize>> {
    let ends = |rule: &usize| machine.rules[*rule].source.zip(machine.rules[*rule].target);
    let (mut forwards, mut backwards) = (Edges::new(), Edges::new());
    for (source, target) in rules.iter().filter_map(ends) {
        forwards.entry(source).or_default().push(target);
        backwards.entry(target).or_default().push(source);
    }
    let (mut seen, mut finished) = (BTreeSet::new(), Vec::new());
    for (source, _) in rules.iter().filter_map(ends) {
        finished.extend(postorder(source, &mut forwards, &mut seen));
    }
    let (mut seen, mut leaders) = (BTreeSet::new(), BTreeMap::new());
    for leader in finished.into_iter().rev() {
        let members = postorder(leader, &mut backwards, &mut seen);
        leaders.extend(members.into_iter().map(|member| (member, leader)));
    }
    let mut components = Edges::new();
    for rule in rules {
        if let Some((source, target)) = ends(rule)
            && leaders[&source] == leaders[&target]
        {
            components.entry(leaders[&source]).or_default().push(*rule);
        }
    }
    let mut components: Vec<Vec<usize>> = components.into_values().collect();
    components.sort();
    components
}

/// The unseen locations that the edges lead to from the root, as a depth-first search leaves them.
fn postorder(root: usize, edges: &mut Edges, seen: &mut BTreeSet<usize>) -> Vec<usize> {
    let mut order = Vec::new();
    let mut path = Vec::from_iter(seen.insert(root).then_some(root));
    while let Some(at) = path.last() {
        match edges.get_mut(at).and_then(Vec::pop) {
            Some(next) => path.extend(seen.insert(next).then_some(next)),
            None => order.extend(path.pop()),
        }
    }
    order
}
