//! An invariant as functions, and one query for each rule: that it can break the invariant.
//!
//! An invariant is a function of what the rules into its location change, so the solver does the
//! substitution. All other variables and ghosts are constants, and the parts about these alone are
//! defined once for all locations. A call has its own variables and its own copy of the ghosts.

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use flatcert_formats::certificate::{Instance, Invariant};
use flatcert_formats::graph::{Expression, Formula, Node, NodeId, Role, Sort, Variable};
use flatcert_formats::machine::{Machine, Model, Rule};
use rustc_hash::{FxHashMap, FxHashSet};

use super::{application, constant, definition, negation, query, with_sorts};
use crate::explain::{
    Certified, indices, is_large, is_long, list_id, name_ghosts, name_indices, number, rule_title,
    shared_parts,
};
use crate::logic::print::{Names, Notation, smtlib};
use crate::logic::{GraphExt, children, cone};
use crate::model::Invariants;

/// Terms for some variables. Any other stands for itself.
pub type Values = BTreeMap<(Role, usize), String>;

/// What the parts of a script have in common.
pub struct Common {
    pub names: Names<'static>,
    /// Whether rules keep variables. The old values are then constants of the whole script.
    has_frames: bool,
    /// By its number among k₀, k₁, …, each universal index.
    indices: BTreeMap<usize, String>,
    /// By number, the invariants that others assume.
    pub assumed: BTreeMap<usize, Rc<Functions>>,
    pub declarations: String,
}

/// An invariant at each location.
pub type Functions = Vec<Rc<Function>>;

pub struct Function {
    name: String,
    /// Each with the constant that it defaults to.
    parameters: Vec<(Variable, String)>,
}

/// The part of a script that rests on one invariant.
pub struct Script<'a> {
    pub certified: &'a Certified,
    pub model: &'a Model,
    /// Knows the ghosts, and keeps the names of all functions.
    pub names: Names<'a>,
    common: &'a Common,
    /// Without locations, for the claims that need no invariant.
    invariants: &'a Invariants,
    stored: Option<&'a Invariant>,
    /// The ghosts, and then the copies that calls have of them.
    pub ghosts: Vec<String>,
    pub functions: Rc<Functions>,
    /// By location, the variables and the ghosts that are parameters there.
    changing: Vec<BTreeSet<(Role, usize)>>,
}

/// A rule, as a query states it.
pub struct RuleQuery {
    pub constants: BTreeMap<String, Sort>,
    pub before: Values,
    pub after: Values,
    /// The invariants of its source and of its calls, and its formula.
    pub premises: Vec<String>,
}

impl Common {
    pub fn of(certified: &Certified) -> Self {
        let Model { graph, machine, .. } = &certified.model;
        let (mut names, mut declarations) = (Names::new(Notation::SmtLib), String::new());
        let has_frames = machine.rules.iter().any(|rule| rule.changes.is_some());
        let (mut lists, mut declared) = (FxHashSet::default(), FxHashSet::default());
        let locations = (0..machine.locations.len()).map(Some);
        for location in locations.filter(|it| has_frames && lists.insert(list_id(machine, *it))) {
            for (index, it) in machine.variables(location).iter().enumerate() {
                let (role, sort) = (Role::Old, it.sort);
                if declared.insert((index, sort)) {
                    let name = names.variable(Variable { role, index, sort }, &it.name);
                    declarations += &constant((name, sort));
                }
            }
        }
        let all = certified
            .invariants
            .iter()
            .flat_map(|it| it.locations.iter().copied());
        let indices = indices(graph, all);
        let spellings = name_indices(graph, &indices, &mut names);
        declarations.extend(spellings.iter().map(|it| constant((it.clone(), Sort::Int))));
        Self {
            names,
            has_frames,
            indices: indices
                .iter()
                .map(|it| number(graph, *it))
                .zip(spellings)
                .collect(),
            assumed: BTreeMap::new(),
            declarations,
        }
    }
}

impl<'a> Script<'a> {
    pub fn new(
        certified: &'a Certified,
        common: &'a Common,
        invariants: &'a Invariants,
        stored: Option<&'a Invariant>,
    ) -> Self {
        let (model, mut names) = (&certified.model, Names::within(&common.names));
        Self {
            certified,
            model,
            common,
            invariants,
            stored,
            ghosts: name_ghosts(model, invariants, &mut names),
            functions: Rc::default(),
            changing: parameters(&model.machine, invariants),
            names,
        }
    }

    /// The ghosts, the shared parts, and the invariant's functions, whose names start with `title`.
    pub fn definitions(&mut self, title: &str) -> String {
        let sorts = self.invariants.ghosts.iter().copied().cycle();
        let mut text = String::from_iter(self.ghosts.iter().cloned().zip(sorts).map(constant));
        let (graph, formulas) = (&self.model.graph, &self.invariants.locations);
        let fixed = Vec::from_iter((0..formulas.len()).map(|it| self.fixed_parts(it)));
        let parts = shared_parts(graph, &fixed.concat(), |node| is_long(graph, node));
        let spelling = |(part, number): (&NodeId, usize)| {
            (
                *part,
                self.names.reserve(&format!("part {number} of {title}")),
            )
        };
        let spellings: FxHashMap<NodeId, String> = parts.iter().zip(1..).map(spelling).collect();
        let mut defined = Names::within(&self.names);
        for part in parts {
            let body = smtlib(graph, &defined, &graph.expression(part));
            text += &definition(&spellings[&part], &[], graph.sort(part), &body);
            defined.alias(part, &spellings[&part]);
        }

        let (mut functions, is_large) = (Vec::new(), is_large(&self.model.machine));
        let constants = [Formula::TRUE, Formula::FALSE].map(Function::constant);
        for (location, fixed) in fixed.into_iter().enumerate() {
            let formula = formulas[location];
            if is_large && formula.node == Formula::TRUE.node {
                functions.push(Rc::clone(&constants[usize::from(formula.negated)]));
                continue;
            }
            let unnamed = cone(graph, fixed.clone(), |node| !spellings.contains_key(&node));
            let used = unnamed.into_iter().flat_map(|node| children(&graph[node]));
            let aliases = used
                .chain(fixed)
                .filter_map(|it| Some((it, spellings.get(&it)?)));
            let name = format!("{title} of {}", self.model.machine.locations[location].name);
            let body = Expression::Bool(formula);
            functions.push(self.function(&name, location, &body, aliases, &mut text));
        }
        self.functions = Rc::new(functions);
        text
    }

    /// The queries that show the invariant to be inductive.
    pub fn inductive(&self) -> String {
        let Some(stored) = self.stored else {
            return String::new();
        };
        let obligations = BTreeMap::from_iter(stored.rules.iter().map(|it| (it.rule, it)));
        let (mut text, is_large) = (String::new(), is_large(&self.model.machine));
        for (index, rule) in self.model.machine.rules.iter().enumerate() {
            let instances = obligations.get(&index).map(|it| &it.instances[..]);
            if let Some(target) = rule.target.filter(|_| instances.is_some() || !is_large) {
                let mut step = self.step(index, instances.unwrap_or_default());
                step.premises
                    .push(negation(&self.functions[target].at(&step.after)));
                text += &query(
                    &rule_title(self.model, index),
                    step.constants,
                    &step.premises,
                );
            }
        }
        text
    }

    /// The largest parts of a location's invariant that mention none of its parameters.
    fn fixed_parts(&self, location: usize) -> Vec<NodeId> {
        let (graph, changing) = (&self.model.graph, &self.changing[location]);
        let root = self.invariants.locations[location].node;
        let lowest = changing
            .range((Role::Ghost, 0)..)
            .next()
            .map(|(_, ghost)| *ghost);
        let may_vary = |node: NodeId| {
            let has_old = |span: std::ops::RangeInclusive<usize>| {
                let span = (Role::Old, *span.start())..=(Role::Old, *span.end());
                !self.common.has_frames || changing.range(span).next().is_some()
            };
            graph.old_span(node).is_some_and(has_old)
                || [Role::Index, Role::Bound]
                    .iter()
                    .any(|it| graph.mentions(node, *it))
                || graph.mentions(node, Role::Ghost)
                    && lowest.is_some_and(|it| graph.rank(node) >= it)
        };
        let (mut varying, mut parts) = (FxHashSet::default(), BTreeSet::from([root]));
        for node in cone(graph, [root], may_vary) {
            let varies = match &graph[node] {
                Node::Variable(it) => {
                    it.role != Role::Ghost || changing.contains(&(it.role, it.index))
                }
                other => children(other).any(|child| varying.contains(&child)),
            };
            if varies {
                varying.insert(node);
                parts.extend(children(&graph[node]));
            }
        }
        parts.retain(|node| !varying.contains(node) && is_long(graph, *node));
        parts.into_iter().collect()
    }

    /// Defines a function of what changes on the way into a location, and adds that to the text.
    pub fn function<'s>(
        &mut self,
        wanted: &str,
        location: usize,
        body: &Expression,
        aliases: impl IntoIterator<Item = (NodeId, &'s String)>,
        text: &mut String,
    ) -> Rc<Function> {
        let name = self.names.reserve(wanted);
        let (graph, declared) = (
            &self.model.graph,
            self.model.machine.variables(Some(location)),
        );
        let mut names = Names::within(&self.names);
        aliases
            .into_iter()
            .for_each(|(node, it)| names.alias(node, it));
        self.declare_old(&mut names, Some(location));
        let sort = |role, index: usize| match role {
            Role::Old => declared[index].sort,
            Role::Ghost => self.invariants.ghosts[index],
            _ => Sort::Int,
        };
        let is_universal = body
            .nodes()
            .iter()
            .any(|it| graph.mentions(*it, Role::Index));
        let indices = self.common.indices.keys().filter(|_| is_universal);
        let keys =
            (self.changing[location].iter().copied()).chain(indices.map(|it| (Role::Index, *it)));
        let variables = keys.map(|(role, index)| Variable {
            role,
            index,
            sort: sort(role, index),
        });
        let parameters = Vec::from_iter(variables.map(|it| (it, names.of_variable(it).to_owned())));
        let sorted = Vec::from_iter(parameters.iter().map(|(it, name)| (name.clone(), it.sort)));
        *text += &definition(&name, &sorted, body.sort(), &smtlib(graph, &names, body));
        Rc::new(Function { name, parameters })
    }

    /// Names the old values, unless they are constants of the whole script.
    pub fn declare_old(&self, names: &mut Names, location: Option<usize>) -> RuleQuery {
        let declared = self
            .model
            .machine
            .variables(location.filter(|_| !self.common.has_frames));
        let old = names.declare(Role::Old, declared);
        RuleQuery {
            constants: with_sorts(&old, declared).collect(),
            before: (0..).map(|index| (Role::Old, index)).zip(old).collect(),
            after: Values::new(),
            premises: Vec::new(),
        }
    }

    /// Names the variables that the rule lists, and its locals.
    pub fn declare_new(&self, names: &mut Names, rule: &Rule) -> [Vec<(Variable, String)>; 2] {
        let (machine, role) = (&self.model.machine, Role::New);
        let new = machine.listed(rule).map(|(index, sort)| {
            let wanted = format!("{}'", machine.variables(rule.target)[index].name);
            (Variable { role, index, sort }, wanted)
        });
        let locals = rule.locals.iter().enumerate().map(|(index, it)| {
            let (role, sort) = (Role::Local, it.sort);
            (Variable { role, index, sort }, it.name.clone())
        });
        let mut name =
            |(variable, wanted): (Variable, String)| (variable, names.variable(variable, &wanted));
        [new.map(&mut name).collect(), locals.map(name).collect()]
    }

    /// The variables in the values that nothing has declared. A claim holds whatever they are.
    pub fn strays(&self, names: &Names, values: &[Expression]) -> Vec<(String, Sort)> {
        let graph = &self.model.graph;
        let nodes = cone(graph, values.iter().flat_map(Expression::nodes), |_| true);
        let stray = |node: NodeId| match graph[node] {
            Node::Variable(it) if it.role != Role::Bound && names.of_variable(it).is_empty() => {
                Some((names.get(graph, node)?, it.sort))
            }
            _ => None,
        };
        nodes.into_iter().filter_map(stray).collect()
    }

    /// The invariant, and then those that it assumes.
    fn layers(&self) -> impl Iterator<Item = &Functions> {
        let assumed = self.stored.iter().flat_map(|it| &it.assumes);
        let assumed = assumed.map(|number| &*self.common.assumed[number]);
        [&*self.functions].into_iter().chain(assumed)
    }

    /// The invariants of a location, if there are any.
    pub fn holds_at(&self, location: usize, values: &Values) -> Vec<String> {
        let functions = self.layers().filter_map(|layer| layer.get(location));
        functions.map(|function| function.at(values)).collect()
    }

    pub fn step(&self, index: usize, instances: &[Instance]) -> RuleQuery {
        let (graph, rule) = (&self.model.graph, &self.model.machine.rules[index]);
        let mut names = Names::within(&self.names);
        let mut step = self.declare_old(&mut names, rule.source);
        let [new, locals] = self.declare_new(&mut names, rule);
        let declared = new.iter().chain(&locals);
        step.constants
            .extend(declared.map(|(it, name)| (name.clone(), it.sort)));
        let print = |expression: &Expression| smtlib(graph, &names, expression);

        let mut premises = vec![(rule.source, step.before.clone())];
        for (call, copy) in rule.calls.iter().zip(1..) {
            let arguments = call.arguments.iter().map(|it| locals[*it].1.clone());
            let mut values = Values::from_iter((0..).map(|it| (Role::Old, it)).zip(arguments));
            let count = self.invariants.ghosts.len();
            let ghosts = self.ghosts[copy * count..][..count].iter().cloned();
            values.extend((0..).map(|it| (Role::Ghost, it)).zip(ghosts));
            premises.push((Some(call.location), values));
        }
        for (location, values) in &premises {
            step.premises
                .extend(location.iter().flat_map(|at| self.holds_at(*at, values)));
        }
        for instance in instances {
            let (location, mut values) = premises[instance.premise].clone();
            let terms = instance
                .indices
                .iter()
                .map(|it| self.certified.meanings().term(it));
            let terms = Vec::from_iter(terms.map(Expression::Int));
            step.constants.extend(self.strays(&names, &terms));
            values.extend(
                (0..)
                    .map(|it| (Role::Index, it))
                    .zip(terms.iter().map(print)),
            );
            let layer = self.layers().nth(instance.assumed.map_or(0, |it| it + 1));
            let function = location.zip(layer).and_then(|(at, layer)| layer.get(at));
            step.premises.extend(function.map(|it| it.at(&values)));
        }
        step.premises.push(print(&Expression::Bool(rule.formula)));
        step.after.extend(
            new.into_iter()
                .map(|(it, name)| ((Role::Old, it.index), name)),
        );
        let assignments = self.invariants.assignments.get(index).into_iter().flatten();
        step.after
            .extend(assignments.map(|(ghost, it)| ((Role::Ghost, *ghost), print(it))));
        step
    }
}

impl Function {
    fn constant(formula: Formula) -> Rc<Self> {
        let (name, parameters) = ((!formula.negated).to_string(), Vec::new());
        Rc::new(Self { name, parameters })
    }

    pub fn at(&self, values: &Values) -> String {
        let argument = |(it, default): &(Variable, String)| {
            values.get(&(it.role, it.index)).unwrap_or(default).clone()
        };
        application(
            &self.name,
            &Vec::from_iter(self.parameters.iter().map(argument)),
        )
    }
}

/// By location, what some rule into it lists or assigns, or some call gives a value.
fn parameters(machine: &Machine, invariants: &Invariants) -> Vec<BTreeSet<(Role, usize)>> {
    let has_frames = machine.rules.iter().any(|rule| rule.changes.is_some());
    let old =
        |location: usize| (0..machine.variables(Some(location)).len()).map(|it| (Role::Old, it));
    let mut parameters = vec![BTreeSet::new(); machine.locations.len()];
    let mut called = BTreeSet::new();
    for (index, rule) in machine.rules.iter().enumerate() {
        called.extend(rule.calls.iter().map(|call| call.location));
        if let Some(target) = rule.target {
            let assigned = invariants.assignments.get(index).into_iter().flatten();
            parameters[target].extend(assigned.map(|(ghost, _)| (Role::Ghost, *ghost)));
            parameters[target].extend(machine.listed(rule).map(|(it, _)| (Role::Old, it)));
        }
    }
    for (location, own) in parameters.iter_mut().enumerate() {
        if called.contains(&location) {
            own.extend((0..invariants.ghosts.len()).map(|it| (Role::Ghost, it)));
        }
        if called.contains(&location) || !has_frames {
            own.extend(old(location));
        }
    }
    parameters
}
