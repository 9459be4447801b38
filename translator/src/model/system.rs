//! The text of one system: its declarations, states and transitions.

use std::collections::{BTreeMap, BTreeSet};

use super::formula::{Formulas, Level, table_name};
use super::inventory::Inventory;
use super::names::Names;
use super::transitions::{Binding, Place, Property, State, Transition};
use super::{Printer, System, UNFORESEEN};
use crate::error::Pos;
use crate::ir::{Callee, Failure, Moment, Origin, ProcedureId, RegisterId, Sort};

impl Origin {
    pub fn description(&self) -> String {
        match self {
            Self::Call(function) => format!("{function}()"),
            Self::LaterWrite(stub) => format!("a later write by {stub}()"),
            Self::Argument(name) => format!("the argument {name}"),
            Self::Length(array) => format!("the length of {array}"),
            Self::Volatile => "a volatile read".into(),
            Self::Uninitialised => "what has no value yet".into(),
            Self::Interrupt(handler) => format!("whether {handler} strikes"),
            Self::Choice(what) => (*what).into(),
        }
    }
}

impl Moment {
    /// Its note in the model, where a function's start has the function's name.
    pub fn description(self, handler: &str) -> String {
        match self {
            Self::AfterRead => "(after a read)".into(),
            Self::AfterStep => "(after a step)".into(),
            Self::WithinStep => "(within a step)".into(),
            Self::Strike(_) => format!("({handler} strikes)"),
            Self::Return => "(the handler returns)".into(),
        }
    }
}

impl Printer<'_> {
    fn place(&self, pos: Pos) -> String {
        // A path that can be pinned has no control character, and no string can hold a quote.
        let path = self.files[pos.file].path.replace('"', "'");
        format!("at \"{path}\":{}:{}", pos.line, pos.column)
    }

    pub(super) fn tables(&mut self) {
        for (index, table) in self.program.tables.iter().enumerate() {
            let entries = Vec::from_iter(table.iter().map(ToString::to_string)).join(", ");
            self.lines
                .push(format!("const {} = [{entries}];", table_name(index)));
        }
    }

    fn name(&mut self, id: RegisterId, otherwise: &str) -> String {
        let wanted = self.program.registers[id.0]
            .name
            .as_deref()
            .unwrap_or(otherwise);
        (self
            .names
            .entry(id)
            .or_insert_with(|| self.taken.fresh(wanted)))
        .clone()
    }

    pub(super) fn declare(&mut self, id: RegisterId) -> String {
        let (register, mut text) = (&self.program.registers[id.0], self.name(id, "t"));
        if matches!(register.sort, Sort::Array(_)) {
            let length = self.program.lengths.get(&id).map(i128::to_string);
            text += &format!("[{}]", length.unwrap_or_default());
        }
        text += " : int";
        if let Sort::Number(Some(range)) | Sort::Array(Some(range)) = register.sort {
            text += &format!(" in [{}, {}]", range.least(), range.greatest());
        }
        if let Some(name) = &register.name {
            text += &format!(" as \"{name}\" {}", self.place(register.pos));
        }
        text + ";"
    }

    /// `leftovers` is what has no transition in any system.
    pub(super) fn system(
        &mut self,
        system: &System,
        declarations: Vec<(RegisterId, String)>,
        leftovers: Option<Inventory>,
    ) {
        let (procedure, graph) = (&self.program.procedures[system.procedure.0], &system.graph);
        let (own_name, is_start) = (
            self.system_names[&system.procedure].clone(),
            system.procedure == ProcedureId::START,
        );
        let marked = if is_start { "" } else { "shared " };
        self.lines.extend([
            String::new(),
            format!("{marked}{own_name} {} {{", self.place(procedure.pos)),
        ]);
        let mut declarations = BTreeMap::from_iter(declarations);
        for (word, registers) in [("in", &procedure.parameters), ("out", &procedure.results)] {
            let own = registers.iter().filter_map(|it| declarations.remove(it));
            self.lines.extend(own.map(|it| format!("  {word} {it}")));
        }
        self.lines
            .extend(declarations.into_values().map(|it| format!("  {it}")));
        self.lines
            .extend(["  initial start;".into(), "  final end;".into()]);

        let stop = if is_start { "end" } else { "stop" };
        let fixed = [
            (State::Start, "start"),
            (State::End, "end"),
            (State::Stop, stop),
        ];
        let mut states = BTreeMap::from(fixed.map(|(state, name)| (state, name.to_owned())));
        let prefix = if is_start {
            String::new()
        } else {
            format!("{own_name}.")
        };
        let mut taken = Names::default();
        for (index, point) in graph.points.iter().enumerate() {
            let name = taken.fresh(&format!(
                "{}_{}",
                if point.is_loop { "loop" } else { "line" },
                point.pos.line
            ));
            if point.is_loop {
                let word = if point.is_resumption {
                    "final"
                } else {
                    "states"
                };
                self.lines
                    .push(format!("  {word} {name} {};", self.place(point.pos)));
                if !point.is_resumption {
                    self.waive("endless", point.pos, &format!("{prefix}{name}"));
                }
            }
            states.insert(State::Point(index), name);
        }
        let mut properties = BTreeSet::from_iter(graph.properties());
        properties.extend(leftovers.iter().flat_map(|it| &it.properties));
        for property in properties {
            let name = self.error_state(property, &prefix, &mut taken);
            states.insert(State::Error(property), name);
        }
        for transition in &graph.transitions {
            if let State::Hint(pos) = transition.target
                && !states.contains_key(&transition.target)
            {
                let name = taken.fresh(&format!("hint_{}", pos.line));
                (self.lines).push(format!("  states {name} {};", self.place(pos)));
                states.insert(transition.target, name);
            }
        }
        self.passages(graph, &|state| format!("{prefix}{}", states[&state]));
        for transition in &graph.transitions {
            let (source, target) = (&states[&transition.source], &states[&transition.target]);
            let (body, mut places) = (self.body(transition), self.places(&transition.places));
            for &(moment, pos) in &transition.moments {
                let mut handler = "";
                if let Moment::Strike(procedure) = moment {
                    handler = &self.program.procedures[procedure.0].name;
                    let behind = self.struck.entry(handler.into()).or_default();
                    behind.insert(format!("{prefix}{source}"));
                }
                places += &self.start_of(&moment.description(handler), pos);
            }
            self.lines
                .push(format!("  {source} -> {target} {{ {body} }}{places}"));
        }
        leftovers.inspect(|it| self.dead_code(it));
        self.lines.push("}".into());
    }

    /// Those in the user's files.
    fn places(&self, places: &[Place]) -> String {
        let mut text = String::new();
        for Place { pos, enters } in places {
            match enters.map(|it| &self.program.procedures[it.0]) {
                _ if self.files[pos.file].digest.is_none() => {}
                Some(procedure) if procedure.is_built_in => {}
                Some(procedure) => text += &self.start_of(&procedure.name, procedure.pos),
                None => text += &format!(" {}", self.place(*pos)),
            }
        }
        text
    }

    fn start_of(&self, function: &str, pos: Pos) -> String {
        format!(" as \"{function}\" {}", self.place(pos))
    }

    /// One transition that never fires for each function that nothing calls, and one for all
    /// other lines that no path leads to.
    fn dead_code(&mut self, leftovers: &Inventory) {
        let statements = |all: &mut dyn Iterator<Item = &Pos>| {
            self.places(&Vec::from_iter(all.map(|&pos| Place { pos, enters: None })))
        };
        let functions = leftovers.functions.iter();
        let functions = functions
            .map(|it| self.start_of(&it.name, it.pos) + &statements(&mut it.statements.iter()));
        let all = Vec::from_iter(functions.chain([statements(&mut leftovers.lines.values())]));
        for places in all.into_iter().filter(|it| !it.is_empty()) {
            (self.lines).push(format!("  never -> never {{ false and havoc() }}{places}"));
        }
    }

    /// Hands on the source's waiver of this kind at this place, if it has one.
    pub(super) fn waive(&mut self, kind: &str, pos: Pos, state: &str) {
        let reason = self.waivers.get(&(kind, pos.file, pos.line));
        (self.lines).extend(reason.map(|it| format!("  // flatcert-waive {kind} {state}: {it}")));
    }

    fn error_state(&mut self, property: Property, prefix: &str, taken: &mut Names) -> String {
        let word = match property.failure {
            Failure::Check(check) => check.word(),
            Failure::Unforeseen => "unforeseen",
        };
        let (name, path) = (
            taken.fresh(&format!("{word}_{}", property.line)),
            &self.files[property.file].path,
        );
        let directive = if property.failure.is_assertion() {
            "property"
        } else {
            "implicit"
        };
        let (place, line) = (self.place(property.pos()), property.line);
        let label = match property.failure {
            Failure::Check(_) => format!("{path}:{line} {word}"),
            Failure::Unforeseen => UNFORESEEN.into(),
        };
        self.has_unforeseen |= property.failure == Failure::Unforeseen;
        self.lines.push(format!(
            "  error {name} {place}; // flatcert-{directive} {prefix}{name}: {label}"
        ));
        // Several systems may have the property, and it takes one waiver.
        if property.failure.is_assertion() && self.waived.insert(property) {
            self.waive("vacuous", property.pos(), &format!("{prefix}{name}"));
        }
        name
    }

    fn body(&mut self, transition: &Transition) -> String {
        for (local, binding) in &transition.bindings {
            self.name(
                *local,
                if matches!(binding, Binding::Input(_)) {
                    "input"
                } else {
                    "t"
                },
            );
        }
        let formulas = Formulas { names: &self.names };
        if let Some(call) = &transition.call
            && let Callee::Direct(callee) = call.callee
        {
            let arguments = Vec::from_iter(
                transition
                    .arguments()
                    .map(|it| formulas.text(it, Level::Sum)),
            );
            let results =
                Vec::from_iter(call.results.iter().map(|it| format!("{}'", self.names[it])));
            let results = if results.is_empty() {
                String::new()
            } else {
                format!("({}) = ", results.join(", "))
            };
            return format!(
                "{results}{}({})",
                self.system_names[&callee],
                arguments.join(", ")
            );
        }
        let (mut inputs, mut values) = (String::new(), String::new());
        for (local, binding) in &transition.bindings {
            match binding {
                Binding::Input(origin) => inputs += &self.input(*local, origin),
                Binding::Value(term) => {
                    values += &format!(
                        "let {} = {}; ",
                        self.names[local],
                        formulas.text(term, Level::Sum)
                    )
                }
            }
        }
        let mut parts = Vec::from_iter(
            transition
                .guards
                .iter()
                .map(|it| formulas.text(it, Level::Comparison)),
        );
        let changed = Vec::from_iter(
            transition
                .updates
                .iter()
                .map(|(register, _)| &*self.names[register]),
        );
        for (name, (_, value)) in changed.iter().zip(&transition.updates) {
            parts.push(format!("{name}' = {}", formulas.text(value, Level::Sum)));
        }
        parts.push(format!("havoc({})", changed.join(", ")));
        match inputs.is_empty() {
            true => format!("{values}{}", parts.join(" and ")),
            false => format!("{inputs}({values}{})", parts.join(" and ")),
        }
    }

    fn input(&self, local: RegisterId, origin: &Origin) -> String {
        let (name, register) = (&self.names[&local], &self.program.registers[local.0]);
        let notes = format!(
            "as \"{}\" {}",
            origin.description(),
            self.place(register.pos)
        );
        match register.sort {
            Sort::Array(_) => format!("exists {name}[] : int {notes} . "),
            Sort::Number(Some(it)) => format!(
                "exists {name} : int {notes} [{}, {}] . ",
                it.least(),
                it.greatest()
            ),
            _ => format!("exists {name} : int {notes} . "),
        }
    }
}
