//! Whether a variable in a named section gets its initial value. That is up to the linker script
//! and the start-up code, so it is assumed only of the sections that every script has.

use super::Lowerer;
use crate::typing::tree::{Definition, Symbol};

/// Also with a further part, as in `.data.fast`.
const STANDARD: &str = "data sdata tdata bss sbss tbss rodata srodata text progmem";

/// Parts of the names of sections that a reset leaves as they are, such as `.bss.noinit`.
const SURVIVING: &str = "noinit no_init uninit noload persist retain retention backup bkp eeprom";

fn has_part(name: &str, parts: &str) -> bool {
    parts.split(' ').any(|it| name.contains(it))
}

fn is_standard(name: &str) -> bool {
    let first = name.strip_prefix('.').and_then(|it| it.split('.').next());
    STANDARD.split(' ').any(|it| first == Some(it))
}

/// As `.ccmram` and `.RAM_D2` do, and `.parameters` does not.
fn sounds_like_ram(name: &str) -> bool {
    let name = name.replace("param", "").replace("program", "");
    has_part(&name, "ram tcm ccm")
}

impl Lowerer<'_> {
    /// The verdict lists the answer for each variable that has a section.
    pub(super) fn is_initialised_at_start(&mut self, variable: &Symbol) -> bool {
        let Some(section) = &variable.traits.section else {
            return true;
        };
        let name = section.to_lowercase();
        let is_in_image = variable.ty.innermost().qualifiers.is_const
            && matches!(variable.definition, Some(Definition::Object(_)))
            && !sounds_like_ram(&name);
        let is_initialised = self.options.initialised_sections.contains(section)
            || ((is_standard(&name) || is_in_image) && !has_part(&name, SURVIVING));
        let section = section.escape_debug();
        self.assumptions.insert(match is_initialised {
            true => format!("what lies in the section `{section}` starts with its initial value"),
            false => format!(
                "what lies in the section `{section}` starts with any bytes. \
                 If the start-up code initialises it, give `--initialised-section {section}`"
            ),
        });
        is_initialised
    }
}
