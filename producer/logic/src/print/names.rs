//! Spellings for variables that are safe to print and cannot be confused.

use flatcert_formats::graph::{Formula, Graph, Node, NodeId, Role, Variable};
use flatcert_formats::machine::{Declaration, Machine, Rule};
use rustc_hash::{FxHashMap, FxHashSet};

use super::printable;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Notation {
    Infix,
    SmtLib,
}

/// A scope of names. No two things in it, or in a scope around it, are spelled alike.
#[derive(Clone, Debug)]
pub struct Names<'outer> {
    notation: Notation,
    outer: Option<&'outer Names<'outer>>,
    variables: FxHashMap<Variable, String>,
    nodes: FxHashMap<NodeId, String>,
    /// The nodes whose name stands for their negation.
    denied: FxHashSet<NodeId>,
    /// Each spelling in use, with the last suffix given to a name that clashed with it.
    taken: FxHashMap<String, usize>,
}

impl<'outer> Names<'outer> {
    pub fn new(notation: Notation) -> Self {
        Self {
            notation,
            outer: None,
            variables: FxHashMap::default(),
            nodes: FxHashMap::default(),
            denied: FxHashSet::default(),
            taken: FxHashMap::default(),
        }
    }

    /// An empty scope that also knows the names of `outer`.
    pub fn within(outer: &'outer Names<'outer>) -> Self {
        Self {
            outer: Some(outer),
            ..Self::new(outer.notation)
        }
    }

    /// With a location's variables as old values.
    pub fn of_location(notation: Notation, machine: &Machine, location: usize) -> Self {
        let mut names = Self::new(notation);
        names.declare(Role::Old, machine.variables(Some(location)));
        names
    }

    pub fn of_rule(notation: Notation, machine: &Machine, rule: &Rule) -> Self {
        let mut names = Self::new(notation);
        names.declare_rule(machine, rule);
        names
    }

    /// Names a rule's old values, new values and locals, and returns them in that order.
    pub fn declare_rule(&mut self, machine: &Machine, rule: &Rule) -> [Vec<String>; 3] {
        [
            self.declare(Role::Old, machine.variables(rule.source)),
            self.declare(Role::New, machine.variables(rule.target)),
            self.declare(Role::Local, &rule.locals),
        ]
    }

    /// Names the variables of one role. New values get a prime.
    pub fn declare(&mut self, role: Role, declarations: &[Declaration]) -> Vec<String> {
        let prime = if role == Role::New { "'" } else { "" };
        let name = |(index, declared): (usize, &Declaration)| {
            let sort = declared.sort;
            let wanted = format!("{}{prime}", declared.name);
            self.variable(Variable { role, index, sort }, &wanted)
        };
        declarations.iter().enumerate().map(name).collect()
    }

    pub fn variable(&mut self, variable: Variable, wanted: &str) -> String {
        let spelling = self.reserve(wanted);
        self.variables.insert(variable, spelling.clone());
        spelling
    }

    /// Names any node. A compound one is then printed as its name.
    pub fn node(&mut self, node: NodeId, wanted: &str) -> String {
        let spelling = self.reserve(wanted);
        self.nodes.insert(node, spelling.clone());
        spelling
    }

    /// Names a formula, so that it is its negation that is printed with `not`.
    pub fn formula(&mut self, formula: Formula, wanted: &str) -> String {
        self.denied.extend(formula.negated.then_some(formula.node));
        self.node(formula.node, wanted)
    }

    pub(super) fn denies(&self, node: NodeId) -> bool {
        self.scopes().any(|scope| scope.denied.contains(&node))
    }

    /// Gives a node a spelling that an outer scope has reserved for it.
    pub fn alias(&mut self, node: NodeId, spelling: &str) {
        self.nodes.insert(node, spelling.into());
    }

    /// A spelling close to `wanted` that nothing else in this scope will get.
    pub fn reserve(&mut self, wanted: &str) -> String {
        let plain = self.spelled(wanted);
        let mut suffix = self.taken.get(&plain).copied().unwrap_or(1);
        let mut spelling = plain.clone();
        while self.scopes().any(|it| it.taken.contains_key(&spelling)) {
            suffix += 1;
            spelling = self.spelled(&format!("{wanted}_{suffix}"));
        }
        self.taken.insert(spelling.clone(), 1);
        self.taken.insert(plain, suffix);
        spelling
    }

    /// How the node is printed, if it has a name. Every variable has one.
    pub fn get(&self, graph: &Graph, node: NodeId) -> Option<String> {
        if let Some(name) = self.scopes().find_map(|scope| scope.nodes.get(&node)) {
            return Some(name.clone());
        }
        let Node::Variable(variable) = &graph[node] else {
            return None;
        };
        let name = self.scopes().find_map(|it| it.variables.get(variable));
        Some(name.map_or_else(|| format!("$v{}", node.index()), String::clone))
    }

    /// Empty if the variable has not been named.
    pub fn of_variable(&self, variable: Variable) -> &str {
        let name = self.scopes().find_map(|it| it.variables.get(&variable));
        name.map_or("", String::as_str)
    }

    /// The index that lambdas bind.
    pub(super) fn bound(&self) -> String {
        let is_taken = self.scopes().any(|scope| scope.taken.contains_key("j"));
        if is_taken { "$j" } else { "j" }.to_owned()
    }

    fn scopes(&self) -> impl Iterator<Item = &Names<'outer>> {
        std::iter::successors(Some(self), |scope| scope.outer)
    }

    /// Never starts with `$`, which the printers keep for the parts that they name.
    fn spelled(&self, wanted: &str) -> String {
        match self.notation {
            Notation::SmtLib => symbol(wanted),
            Notation::Infix if reads_as_one_name(wanted) => printable(wanted),
            Notation::Infix => format!("‹{}›", printable(wanted)),
        }
    }
}

/// Whether a reader of infix text would take this for a name, and not for a formula or a number.
fn reads_as_one_name(name: &str) -> bool {
    const WORDS: [&str; 11] = [
        "and", "or", "not", "iff", "if", "then", "else", "div", "mod", "true", "false",
    ];
    let is_inner = |letter: char| letter.is_alphanumeric() || "_'.@#$!%?:~[]".contains(letter);
    name.starts_with(|first: char| !first.is_numeric() && first != '$')
        && name.chars().all(is_inner)
        && !WORDS.contains(&name)
}

/// Words that SMT-LIB or a common solver defines. Quoting does not make them free.
const RESERVED: &str = "! _ as let exists forall lambda match par BINARY DECIMAL HEXADECIMAL \
    NUMERAL STRING true false not and or xor => = distinct ite iff implies if + - * / ^ ~ < <= > >= \
    div mod rem abs divisible div0 mod0 to_real to_int is_int select store Int Bool Real \
    assert echo exit pop push reset Array const array-ext bv2nat bvand int2bv";

/// A symbol that a solver accepts as a new name. Different names may give the same one.
fn symbol(name: &str) -> String {
    let mut name = printable(name).replace(['|', '\\'], "_");
    if name.is_empty() || name.starts_with(['$', '.', '@']) {
        name.insert_str(0, "v_");
    }
    if RESERVED.split_whitespace().any(|word| word == name) {
        name.push('_');
    }
    quoted(&name)
}

/// The name as it is, between bars if it needs them.
pub fn quoted(name: &str) -> String {
    let is_simple = |letter: char| letter.is_ascii_alphanumeric() || "_.!$%@?".contains(letter);
    match name.chars().all(is_simple) && name.starts_with(|first: char| !first.is_ascii_digit()) {
        true => name.into(),
        false => format!("|{name}|"),
    }
}
