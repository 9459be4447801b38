//! The model: procedures over numbers and arrays, printed as NTS. `docs/c.md` describes the text.

mod formula;
pub mod header;
pub mod inventory;
mod merging;
mod names;
mod passages;
mod system;
mod transitions;
mod variables;
pub mod waivers;

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::mem;

use self::inventory::Inventory;
use self::names::Names;
use self::transitions::{Graph, Property};
use self::waivers::{WHOLE_PROGRAM, Waivers};
use crate::error::{Pos, Refusal};
use crate::ir::{Callee, Failure, ProcedureId, Program, RegisterId};
use crate::preprocess::File;
use crate::types::Name;

/// The name of the property that fails where the analysis of pointers was wrong.
const UNFORESEEN: &str = "what the translator did not foresee";

/// A procedure that is not inlined.
struct System {
    procedure: ProcedureId,
    graph: Graph,
}

struct Printer<'a> {
    program: &'a Program,
    files: &'a [File],
    waivers: &'a Waivers<'a>,
    /// Whether a transition leads to something unforeseen.
    has_unforeseen: bool,
    /// The assertions whose waiver has been looked for.
    waived: BTreeSet<Property>,
    /// By handler, the sources of the transitions in which it strikes.
    struck: BTreeMap<Name, BTreeSet<String>>,
    taken: Names,
    names: HashMap<RegisterId, String>,
    system_names: HashMap<ProcedureId, String>,
    lines: Vec<String>,
}

pub struct Printed {
    pub lines: Vec<String>,
    /// The functions that no path from the entry leads into.
    pub uncalled: Vec<Name>,
    /// By handler, the sources of the transitions in which it strikes.
    pub struck: BTreeMap<Name, BTreeSet<String>>,
}

/// The model, or all that is refused in the code that a run may come to.
///
/// `is_checked` says whether a failure at a place counts. If not, a run just ends there.
pub fn print(
    mut program: Program,
    mut inventory: Inventory,
    files: &[File],
    waivers: &Waivers,
    is_checked: &dyn Fn(Failure, Pos) -> bool,
) -> Result<Printed, Vec<Refusal>> {
    let mut systems = merge_all(&mut program, is_checked)?;
    let owners = variables::choose(&mut systems, &program);
    let mut printer = Printer {
        program: &program,
        files,
        waivers,
        has_unforeseen: false,
        waived: BTreeSet::new(),
        struck: BTreeMap::new(),
        taken: Names::default(),
        names: HashMap::new(),
        system_names: HashMap::new(),
        lines: vec![format!(
            "nts {};",
            Names::default().fresh(&program.procedures[0].name)
        )],
    };
    let mut system_names = Names::default();
    for System { procedure, .. } in &systems {
        let wanted = if *procedure == ProcedureId::START {
            "main"
        } else {
            &program.procedures[procedure.0].name
        };
        printer
            .system_names
            .insert(*procedure, system_names.fresh(wanted));
    }
    let (file, line) = WHOLE_PROGRAM;
    let reason = waivers.get(&("no-property", file, line));
    (printer.lines).extend(reason.map(|it| format!("// flatcert-waive no-property: {it}")));
    printer.tables();
    let mut declarations = vec![Vec::new(); systems.len()];
    for (register, owner) in owners {
        let declaration = printer.declare(register);
        match owner {
            Some(index) => declarations[index].push((register, declaration)),
            None => printer.lines.push(declaration),
        }
    }
    inventory.strike_out(systems.iter().map(|system| &system.graph));
    let counts = |failure, pos| failure != Failure::Unforeseen && is_checked(failure, pos);
    inventory
        .properties
        .retain(|it| counts(it.failure, it.pos()));
    let uncalled = inventory
        .functions
        .iter()
        .map(|it| it.name.clone())
        .collect();
    let mut leftovers = Some(inventory);
    for (system, declarations) in systems.iter().zip(declarations) {
        printer.system(system, declarations, leftovers.take());
    }
    if printer.has_unforeseen {
        (printer.lines).push(format!("// flatcert-unforeseen {UNFORESEEN}"));
    }
    Ok(Printed {
        lines: printer.lines,
        uncalled,
        struck: printer.struck,
    })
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
