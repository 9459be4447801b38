//! The model: procedures over numbers and arrays, printed as NTS. `docs/c.md` describes the text.

mod formula;
mod merging;
mod names;
mod system;
mod transitions;
mod variables;

use std::collections::{BTreeSet, HashMap};
use std::mem;

use self::names::Names;
use self::transitions::{Graph, Property};
use crate::error::{Pos, Refusal};
use crate::ir::{Callee, Failure, Op, ProcedureId, Program, RegisterId};
use crate::preprocess::File;

/// The checks of the source, which the model lists even if they are in dead code.
pub struct Inventory(BTreeSet<Property>);

impl Inventory {
    pub fn of(program: &Program) -> Self {
        let own = program.procedures.iter().filter(|it| !it.is_built_in);
        let checks = own
            .flat_map(|it| &it.code)
            .filter_map(|instruction| match instruction.op {
                Op::Check(failure, _) => Some(Property::at(failure, instruction.pos)),
                _ => None,
            });
        Self(checks.collect())
    }
}

/// A procedure that is not inlined.
struct System {
    procedure: ProcedureId,
    graph: Graph,
}

struct Printer<'a> {
    program: &'a Program,
    files: &'a [File],
    taken: Names,
    names: HashMap<RegisterId, String>,
    system_names: HashMap<ProcedureId, String>,
    lines: Vec<String>,
}

/// The lines of the model, or all that is refused in the code that a run may come to.
///
/// `is_checked` says whether a failure at a place counts. If not, a run just ends there.
pub fn print(
    mut program: Program,
    mut inventory: Inventory,
    files: &[File],
    is_checked: &dyn Fn(Failure, Pos) -> bool,
) -> Result<Vec<String>, Vec<Refusal>> {
    let mut systems = merge_all(&mut program, is_checked)?;
    let owners = variables::choose(&mut systems, &program);
    let mut printer = Printer {
        program: &program,
        files,
        taken: Names::default(),
        names: HashMap::new(),
        system_names: HashMap::new(),
        lines: vec![format!(
            "nts {};",
            Names::default().fresh(&program.procedures[0].name)
        )],
    };
    let mut system_names = Names::default();
    for System { procedure, graph } in &systems {
        let wanted = if *procedure == ProcedureId::START {
            "main"
        } else {
            &program.procedures[procedure.0].name
        };
        printer
            .system_names
            .insert(*procedure, system_names.fresh(wanted));
        graph
            .properties()
            .for_each(|it| _ = inventory.0.remove(&it));
    }
    printer.tables();
    let mut declarations = vec![Vec::new(); systems.len()];
    for (register, owner) in owners {
        let declaration = printer.declare(register);
        match owner {
            Some(index) => declarations[index].push((register, declaration)),
            None => printer.lines.push(declaration),
        }
    }
    let mut leftovers = inventory.0;
    leftovers.retain(|it| is_checked(it.failure, it.pos()));
    for (system, declarations) in systems.iter().zip(declarations) {
        printer.system(system, declarations, mem::take(&mut leftovers));
    }
    Ok(printer.lines)
}

/// The start, and each procedure that a transition calls.
fn merge_all(
    program: &mut Program,
    is_checked: &dyn Fn(Failure, Pos) -> bool,
) -> Result<Vec<System>, Vec<Refusal>> {
    let (mut systems, mut refusals) = (Vec::new(), Vec::new());
    let (mut pending, mut seen) = (vec![ProcedureId::START], BTreeSet::new());
    while let Some(procedure) = pending.pop() {
        let code = mem::take(&mut program.procedures[procedure.0].code);
        let graph = merging::merge(&code, program, is_checked, &mut refusals);
        for call in graph.transitions.iter().flat_map(|it| &it.call) {
            if let Callee::Direct(callee) = call.callee
                && seen.insert(callee)
            {
                pending.push(callee);
            }
        }
        systems.push(System { procedure, graph });
    }
    if refusals.is_empty() {
        Ok(systems)
    } else {
        Err(refusals)
    }
}
