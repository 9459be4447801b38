//! Prints the simplified program as NTS. `docs/c.md` describes the text.

mod body;
mod formula;
pub mod functions;
pub mod header;
mod merging;
mod names;
mod passages;
mod system;
mod transitions;
pub mod waivers;

use std::collections::{BTreeMap, BTreeSet, HashMap};

use self::functions::Function;
use self::names::Names;
use self::transitions::{Graph, State};
use self::waivers::Waivers;
use crate::ir::{Action, Landmark, Program, Property, Role, Source, Var, Variable};
use crate::landmarks::Passage;
use crate::options::escape;
use crate::preprocess::File;
use crate::simplify::slice::Relevance;
use crate::{Check, Options};

/// One input of a transition, and the variable whose next value it is, unless it does not matter.
#[derive(Clone, Debug)]
pub struct Feed {
    pub source: Source,
    pub variable: Option<String>,
}

/// What a transition means to a replay.
#[derive(Clone, Debug)]
pub struct Meaning {
    pub feeds: Vec<Feed>,
    pub failure: Option<Property>,
    /// It may guess at a cell of a long array.
    pub guesses: bool,
    /// It belongs to a recursive function.
    pub is_in_call: bool,
}

/// What a run shows by coming to a state.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Sight {
    Failure(Property),
    /// The assertion is tested.
    Assertion(Property),
    Landmark(Landmark),
}

#[derive(Default)]
pub struct Printed {
    pub lines: Vec<String>,
    /// By the transition's line in the text.
    pub meanings: HashMap<usize, Meaning>,
    /// By the state's name, with its system's outside the entry.
    pub sights: HashMap<String, Vec<Sight>>,
}

/// The checks and lines of the source, which the model lists even if the simplification drops them.
pub struct Inventory {
    properties: BTreeSet<Property>,
    lines: BTreeSet<(usize, u32)>,
    functions: Vec<Function>,
}

impl Inventory {
    /// An assertion of the main file counts even in a function that nothing calls.
    pub fn of(program: &Program, functions: Vec<Function>, options: &Options) -> Self {
        let uncalled = functions.iter().flat_map(|function| &function.uncalled);
        let assertions = uncalled.flat_map(|it| it.assertions.iter().copied());
        let is_wanted = |it: &Property| it.file == 0 && options.checks.contains(Check::Assert);
        let mut properties = BTreeSet::from_iter(assertions.filter(is_wanted));
        let mut lines = BTreeSet::new();
        for step in program.steps() {
            match step.action {
                Action::Check(_, property) => properties.insert(property),
                Action::Mark if step.pos.line > 0 => lines.insert((step.pos.file, step.pos.line)),
                _ => false,
            };
        }
        Self {
            properties,
            lines,
            functions,
        }
    }
}

struct Printer<'a> {
    variables: &'a [Variable],
    /// The variables from here on are symbols of transitions.
    first_symbol: usize,
    matters: Vec<bool>,
    shared: Vec<bool>,
    files: &'a [File],
    waivers: &'a Waivers<'a>,
    passages: &'a [Passage],
    sights: HashMap<String, Vec<Sight>>,
    taken: Names,
    names: HashMap<Var, String>,
    system_names: Vec<String>,
    /// The names for `exists`.
    locals: Vec<String>,
    /// The current system's variables for inputs that no other takes.
    spares: Vec<String>,
    /// The declarations that are still to be printed.
    globals: BTreeMap<Var, String>,
    own: BTreeMap<Var, String>,
}

pub fn print(
    mut program: Program,
    mut inventory: Inventory,
    header: Vec<String>,
    files: &[File],
    waivers: &Waivers,
    passages: &[Passage],
) -> Printed {
    let (first_symbol, shared) = (program.variables.len(), program.shared());
    let mut graphs: Vec<_> = program
        .systems
        .iter()
        .map(|it| merging::build(it, &mut program.variables))
        .collect();
    for graph in &mut graphs {
        passages::tie_loops(graph, passages);
    }
    for transition in graphs.iter().flat_map(|graph| &graph.transitions) {
        for place in &transition.places {
            inventory.lines.remove(place);
        }
        if let State::Error(property) = transition.target {
            inventory.properties.remove(&property);
        }
    }
    let mut system_names = Names::default();
    let mut printer = Printer {
        variables: &program.variables,
        first_symbol,
        matters: relevance(&program, &graphs),
        shared,
        files,
        waivers,
        passages,
        sights: HashMap::new(),
        taken: Names::default(),
        names: HashMap::new(),
        system_names: program
            .systems
            .iter()
            .map(|it| system_names.fresh(&it.name))
            .collect(),
        locals: Vec::new(),
        spares: Vec::new(),
        globals: BTreeMap::new(),
        own: BTreeMap::new(),
    };
    let functions = Vec::from_iter(
        inventory
            .functions
            .iter()
            .map(|it| function_line(it, files)),
    );
    let mut leftovers = Some(inventory);
    let systems = program.systems.iter().zip(&graphs).enumerate();
    let systems: Vec<_> = systems
        .flat_map(|(index, (system, graph))| printer.system(index, system, graph, leftovers.take()))
        .collect();

    let mut printed = Printed {
        lines: header,
        sights: printer.sights,
        ..Printed::default()
    };
    printed.lines.extend(
        waivers
            .get(&("no-property", 0, 0))
            .map(|why| format!("// flatcert-waive no-property: {why}")),
    );
    printed.lines.extend(functions);
    let stem = files[0]
        .path
        .rsplit_once('.')
        .map_or(&*files[0].path, |split| split.0);
    printed
        .lines
        .push(format!("nts {};", Names::default().fresh(stem)));
    printed.lines.extend(printer.globals.into_values());
    for (line, meaning) in systems {
        printed.lines.push(line);
        printed
            .meanings
            .extend(meaning.map(|meaning| (printed.lines.len(), meaning)));
    }
    printed
}

/// `// function NAME FILE FIRST LAST`, and for one that nothing calls its count of lines.
fn function_line(function: &Function, files: &[File]) -> String {
    let (name, start, last) = (&function.name, function.start, function.last_line);
    let file = escape(&files[start.file].path);
    let lines = function
        .uncalled
        .as_ref()
        .map(|it| format!(" {}", it.lines));
    format!(
        "// function {name} {file} {} {last}{}",
        start.line,
        lines.unwrap_or_default()
    )
}

fn relevance(program: &Program, graphs: &[Graph]) -> Vec<bool> {
    let mut relevance = Relevance::new(program.variables.len());
    (program.systems.iter().flat_map(|it| &it.results)).for_each(|&var| relevance.note(None, var));
    for transition in graphs.iter().flat_map(|graph| &graph.transitions) {
        let root = &mut |var| relevance.note(None, var);
        transition.guards.iter().for_each(|guard| guard.vars(root));
        transition.call.iter().for_each(|call| call.reads(root));
        let definitions = transition
            .definitions
            .iter()
            .map(|(symbol, value)| (symbol, value));
        for (&user, value) in definitions.chain(&transition.updates) {
            value.vars(&mut |var| relevance.note(Some(user), var));
        }
    }
    relevance.finish()
}

impl Printer<'_> {
    /// The variable's name in the model. Its first use declares it.
    pub(super) fn declare(&mut self, var: Var) -> String {
        if let Some(name) = self.names.get(&var) {
            return name.clone();
        }
        let variable = &self.variables[var.0];
        let (c_name, scope) = (
            &variable.name,
            variable.function.as_ref().map(|it| format!(" in {it}")),
        );
        let scope = scope.unwrap_or_default();
        let (name, comment) = match variable.role {
            Role::Named => (self.taken.fresh(c_name), format!(" // C: {c_name}{scope}")),
            Role::Initialised => (self.taken.fresh(&format!("{c_name} is set")), String::new()),
            Role::Temporary | Role::Part => (
                self.taken.fresh(&c_name.replace("()", " result")),
                String::new(),
            ),
        };
        let comment = if variable.role == Role::Temporary && c_name == "input" {
            " // C: input".into()
        } else {
            comment
        };
        let list = if self.shared[var.0] {
            &mut self.globals
        } else {
            &mut self.own
        };
        list.insert(var, format!("{name} : int;{comment}"));
        self.names.insert(var, name.clone());
        name
    }

    fn spare(&mut self, number: usize) -> String {
        if self.spares.len() < number {
            self.spares.push(self.taken.fresh("input"));
        }
        self.spares[number - 1].clone()
    }

    fn local(&mut self, index: usize) -> String {
        if self.locals.len() <= index {
            self.locals
                .push(self.taken.fresh(&format!("t{}", index + 1)));
        }
        self.locals[index].clone()
    }
}
