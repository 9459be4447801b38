//! Builds the graph of states, one loop at a time.
//!
//! Each state at a loop's head has a copy of the loop's body, which is made anew when that state grows.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;
use std::rc::Rc;

use flatcert_formats::graph::{Formula, Graph, Role};
use rustc_hash::FxHashMap;

use super::focus::Focus;
use super::groups::{Grouping, Key};
use crate::base::budget::{Attempt, Budget};
use crate::problem::Problem;
use crate::state::State;
use crate::step::{Steps, passed_on};
use crate::transfer::Outcome;

/// More states than this, those of discarded rounds included, end the exploration.
const MOST_NODES: usize = 1_500_000;

#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Room {
    /// The states of one location.
    pub width: usize,
    /// A loop's head has this many more, divided by the loop's locations.
    pub unrolling: usize,
    /// A state at a head grows so often by plain joins, before it is widened.
    pub delay: usize,
    /// A rule that leaves a variable at most so many values leads to one state for each.
    pub values: usize,
}

/// A rule that may fire, with the node that it leads to.
#[derive(Clone, Copy)]
pub struct Edge {
    pub rule: usize,
    /// If the step is split by the value of a variable.
    pub outcome: Option<Outcome>,
    pub node: usize,
}

/// Node 0 is the entry, and node 1 the error.
#[derive(Default)]
pub struct Node {
    pub location: Option<usize>,
    pub state: State,
    pub successors: Vec<Edge>,
    /// The node that has taken this one's place.
    heir: Option<usize>,
}

pub struct Explored {
    pub nodes: Vec<Node>,
    pub has_lacked_room: bool,
}

/// A state that a rule has made from a node's.
struct Arrival {
    from: usize,
    rule: usize,
    outcome: Option<Outcome>,
    state: State,
}

/// By the position of their location.
type Waiting = BTreeMap<usize, Vec<Arrival>>;

/// The states at a loop's head.
#[derive(Default)]
struct Heads {
    /// By node.
    all: BTreeMap<usize, Head>,
    by_key: FxHashMap<Key, usize>,
    pending: BTreeSet<usize>,
    delay: usize,
}

#[derive(Default)]
struct Head {
    growths: usize,
    /// What leaves its copy of the body, and what comes back from it to which node.
    exits: Waiting,
    returns: Vec<(usize, State)>,
    /// The nodes of that copy.
    body: Range<usize>,
}

pub(super) struct Exploration<'a> {
    pub graph: &'a mut Graph,
    pub problem: &'a Problem<'a>,
    pub steps: &'a mut Steps,
    pub budget: &'a Budget,
    pub is_tracked: Vec<bool>,
    focus: &'a Focus,
    /// By location, the rules from it that may lead to a goal, and whether each touches a tracked variable.
    /// The last is the entry.
    leaving: Vec<Vec<(usize, bool)>>,
    pub groupings: Vec<Grouping>,
    /// By rule, the variable that its steps are split by, once there is one.
    pub split_by: FxHashMap<usize, usize>,
    pub most_values: usize,
    found: Explored,
    is_abandoned: bool,
}

/// `goals` are rules into the error, in order. `None` if the states are too many.
pub fn explore(
    graph: &mut Graph,
    problem: &Problem,
    steps: &mut Steps,
    (focus, goals): (&Focus, &[usize]),
    room: Room,
    budget: &Budget,
) -> Attempt<Option<Explored>> {
    let (machine, leads) = (problem.machine, problem.leading_to(goals));
    let variables = focus.variables();
    let mut is_tracked = vec![false; variables.last().map_or(0, |last| last + 1)];
    variables
        .into_iter()
        .for_each(|index| is_tracked[index] = true);
    let mut leaving = vec![Vec::new(); machine.locations.len() + 1];
    for (number, (rule, outline)) in machine.rules.iter().zip(&problem.outlines).enumerate() {
        let matters = rule
            .target
            .map_or(goals.binary_search(&number).is_ok(), |it| leads[it]);
        if matters && rule.formula != Formula::FALSE {
            let tested = outline.tested.iter().filter(|it| it.role == Role::Old);
            let mut touched = tested
                .map(|it| it.index)
                .chain(outline.listed.iter().copied());
            let touches = touched.any(|it| is_tracked.get(it) == Some(&true));
            leaving[rule.source.unwrap_or(machine.locations.len())].push((number, touches));
        }
    }
    budget.spend(3 * machine.rules.len() as u64)?;
    let mut exploration = Exploration {
        graph,
        problem,
        steps,
        budget,
        is_tracked,
        focus,
        leaving,
        groupings: vec![Grouping::without(Rc::clone(&focus.data)); machine.locations.len()],
        split_by: FxHashMap::default(),
        most_values: room.values,
        found: Explored {
            nodes: vec![Node::default(), Node::default()],
            has_lacked_room: false,
        },
        is_abandoned: false,
    };
    let mut waiting = Waiting::new();
    exploration.leave(0, &mut waiting)?;
    exploration.sweep(0..problem.order.locations.len(), &mut waiting, room)?;
    Ok((!exploration.is_abandoned).then_some(exploration.found))
}

impl Explored {
    pub fn heir(&self, mut node: usize) -> usize {
        while let Some(heir) = self.nodes[node].heir {
            node = heir;
        }
        node
    }

    /// The nodes that the entry leads to. The others are of discarded rounds.
    pub fn reached(&self) -> Vec<usize> {
        let (mut reached, mut is_seen, mut next) = (vec![0], vec![false; self.nodes.len()], 0);
        while let Some(&node) = reached.get(next) {
            let successors = self.nodes[node]
                .successors
                .iter()
                .map(|it| self.heir(it.node));
            reached.extend(successors.filter(|it| !std::mem::replace(&mut is_seen[*it], true)));
            next += 1;
        }
        reached
    }
}

impl Exploration<'_> {
    fn add_node(&mut self, location: usize, state: State) -> usize {
        self.is_abandoned |= self.found.nodes.len() >= MOST_NODES;
        self.found.nodes.push(Node {
            location: Some(location),
            state,
            ..Node::default()
        });
        self.found.nodes.len() - 1
    }

    fn link(&mut self, arrival: &Arrival, node: usize) {
        let Arrival {
            from,
            rule,
            outcome,
            ..
        } = *arrival;
        let edge = Edge {
            rule,
            outcome,
            node,
        };
        self.found.nodes[from].successors.push(edge);
    }

    /// Takes the node's state over each rule from its location.
    fn leave(&mut self, from: usize, waiting: &mut Waiting) -> Attempt<()> {
        let (problem, node) = (self.problem, &mut self.found.nodes[from]);
        let (source, place) = (
            node.state.clone(),
            node.location.unwrap_or(self.leaving.len() - 1),
        );
        node.successors.clear();
        for (rule, touches) in self.leaving[place].clone() {
            self.budget.spend(8)?;
            let states = match touches {
                true => self.split_step(rule, &source)?,
                false => vec![(None, passed_on(problem, rule, &source))],
            };
            let target = problem.machine.rules[rule].target;
            for (outcome, state) in states {
                let arrival = Arrival {
                    from,
                    rule,
                    outcome,
                    state,
                };
                match target.and_then(|it| problem.order.positions[it]) {
                    Some(position) => waiting.entry(position).or_default().push(arrival),
                    None => self.link(&arrival, 1),
                }
            }
        }
        Ok(())
    }

    /// Visits the positions of the stretch at which states wait, and settles each loop among them.
    fn sweep(&mut self, whole: Range<usize>, waiting: &mut Waiting, room: Room) -> Attempt<()> {
        let (order, mut stretch) = (&self.problem.order, whole.clone());
        while let Some((&position, _)) = waiting.range(stretch.clone()).next()
            && !self.is_abandoned
        {
            stretch.start = match order.outermost_loop(position, stretch.start) {
                Some(outermost) => {
                    self.settle(outermost, waiting, room)?;
                    order.loops[outermost].stretch.end
                }
                None => {
                    let arrivals = waiting.remove(&position).unwrap_or_default();
                    for node in self.grouped(order.locations[position], arrivals, room.width)? {
                        self.leave(node, waiting)?;
                    }
                    position + 1
                }
            };
        }
        // Only loops that are nested too deeply to have heads leave states behind.
        self.is_abandoned |= waiting.range(whole).next().is_some();
        Ok(())
    }

    fn key(&self, location: usize, state: &State) -> Attempt<Key> {
        self.budget
            .spend(10 + self.is_tracked.len().min(200) as u64 / 4)?;
        Ok(self.groupings[location].key(state))
    }

    /// One node for each group of the arrivals.
    fn grouped(
        &mut self,
        location: usize,
        arrivals: Vec<Arrival>,
        width: usize,
    ) -> Attempt<Vec<usize>> {
        let keys = |own: &Self| match arrivals.len() {
            1 => Ok(vec![0]),
            _ => arrivals
                .iter()
                .map(|it| own.key(location, &it.state))
                .collect(),
        };
        let mut own_keys: Vec<Key> = keys(self)?;
        if BTreeSet::from_iter(&own_keys).len() > width {
            let states = Vec::from_iter(arrivals.iter().map(|it| &it.state));
            self.groupings[location].coarsen(&states, width, self.focus, &|_| false);
            self.found.has_lacked_room = true;
            own_keys = keys(self)?;
        }
        let (mut nodes, mut by_key) = (Vec::new(), FxHashMap::default());
        for (arrival, key) in arrivals.into_iter().zip(own_keys) {
            let node = *by_key.entry(key).or_insert_with(|| {
                nodes.push(self.add_node(location, arrival.state.clone()));
                nodes[nodes.len() - 1]
            });
            let state = &mut self.found.nodes[node].state;
            *state = state.join(&arrival.state, self.problem);
            self.link(&arrival, node);
        }
        Ok(nodes)
    }

    fn settle(&mut self, number: usize, waiting: &mut Waiting, room: Room) -> Attempt<()> {
        let stretch = self.problem.order.loops[number].stretch.clone();
        let (head, body) = (stretch.start, stretch.start + 1..stretch.end);
        // A jump into the body comes round to the head like any other entry.
        self.sweep(body.clone(), waiting, room)?;
        let (mut heads, limit) = (
            Heads {
                delay: room.delay,
                ..Heads::default()
            },
            room.width + room.unrolling / stretch.len(),
        );
        let mut entering = Vec::new();
        for arrival in waiting.remove(&head).unwrap_or_default() {
            let node = self.admit(number, &mut heads, &arrival.state, false)?;
            self.link(&arrival, node);
            entering.push((node, arrival.state));
        }
        let mut is_narrowed = false;
        while !self.is_abandoned {
            if heads.all.len() > limit {
                self.merge(number, &mut heads, limit.div_ceil(2))?;
            }
            let Some(node) = heads.pending.pop_first() else {
                if std::mem::replace(&mut is_narrowed, true) {
                    break;
                }
                self.narrow(&mut heads, &entering);
                continue;
            };
            let share = Room {
                width: room.width.div_ceil(heads.all.len()).max(room.width.min(2)),
                unrolling: room.unrolling / heads.all.len(),
                // Nested loops multiply their rounds.
                delay: room.delay.div_ceil(2).max(2),
                ..room
            };
            let (mut exits, mut returns) = (Waiting::new(), Vec::new());
            let first = self.found.nodes.len();
            self.leave(node, &mut exits)?;
            self.sweep(body.clone(), &mut exits, share)?;
            let own = heads.all.entry(node).or_default();
            let earlier = std::mem::replace(&mut own.body, first..self.found.nodes.len());
            self.found.nodes[earlier].fill_with(Node::default);
            for arrival in exits.remove(&head).unwrap_or_default() {
                let back = self.admit(number, &mut heads, &arrival.state, true)?;
                self.link(&arrival, back);
                returns.push((back, arrival.state));
            }
            let own = heads.all.entry(node).or_default();
            (own.exits, own.returns) = (exits, returns);
        }
        for (position, arrivals) in heads.all.into_values().flat_map(|it| it.exits) {
            waiting.entry(position).or_default().extend(arrivals);
        }
        Ok(())
    }

    fn head_of(&self, number: usize) -> usize {
        let order = &self.problem.order;
        order.locations[order.loops[number].stretch.start]
    }

    /// Gives the node at the head that holds the arrival from now on.
    fn admit(
        &mut self,
        number: usize,
        heads: &mut Heads,
        arrival: &State,
        is_back: bool,
    ) -> Attempt<usize> {
        let location = self.head_of(number);
        let node = *heads
            .by_key
            .entry(self.key(location, arrival)?)
            .or_insert_with(|| {
                let node = self.add_node(location, arrival.clone());
                heads.pending.insert(node);
                node
            });
        let (head, state) = (
            heads.all.entry(node).or_default(),
            &mut self.found.nodes[node].state,
        );
        let round = (head.growths + 1).saturating_sub(heads.delay);
        let grown = state.widened(arrival, self.problem, location, round);
        if !grown.equals(state) {
            *state = grown;
            // What comes before the node's own round has run is no sign that it will go on growing.
            head.growths += usize::from(heads.pending.insert(node) && is_back);
        }
        Ok(node)
    }

    /// Joins the nodes at the head until at most `limit` are left.
    fn merge(&mut self, number: usize, heads: &mut Heads, limit: usize) -> Attempt<()> {
        let (location, hints) = (self.head_of(number), &self.problem.hints);
        let states = Vec::from_iter(heads.all.keys().map(|it| &self.found.nodes[*it].state));
        let is_counter = |index| hints.counted[number].contains(&index);
        self.groupings[location].coarsen(&states, limit, self.focus, &is_counter);
        self.found.has_lacked_room = true;
        heads.by_key.clear();
        for node in Vec::from_iter(heads.all.keys().copied()) {
            let key = self.key(location, &self.found.nodes[node].state)?;
            let heir = *heads.by_key.entry(key).or_insert(node);
            if heir != node {
                let nodes = &mut self.found.nodes;
                nodes[heir].state = nodes[heir].state.join(&nodes[node].state, self.problem);
                nodes[node].heir = Some(heir);
                heads.all.remove(&node);
                heads.pending.remove(&node);
                heads.pending.insert(heir);
            }
        }
        Ok(())
    }

    /// Each widened node becomes the join of what comes to it. Its rounds must then be seen to stay within that.
    fn narrow(&mut self, heads: &mut Heads, entering: &[(usize, State)]) {
        let mut narrower: BTreeMap<usize, State> = BTreeMap::new();
        for (node, state) in entering
            .iter()
            .chain(heads.all.values().flat_map(|it| &it.returns))
        {
            let node = self.found.heir(*node);
            if heads.all[&node].growths >= heads.delay {
                let own = narrower.entry(node).or_insert_with(|| state.clone());
                *own = own.join(state, self.problem);
            }
        }
        for (node, state) in narrower {
            if !state.equals(&self.found.nodes[node].state) {
                self.found.nodes[node].state = state;
                heads.pending.insert(node);
            }
        }
    }
}
