//! CMSIS's headers, which ask the compiler about the core. The name of its header says which it is.

use super::Preprocessor;
use crate::Target;
use crate::error::{Pos, Result};

/// The macro of each architecture, and the cores that have it.
const ARCHITECTURES: [(&str, &[&str]); 5] = [
    ("__ARM_ARCH_6M__", &["cm0", "cm0plus", "cm1", "sc000"]),
    ("__ARM_ARCH_7M__", &["cm3", "sc300"]),
    ("__ARM_ARCH_7EM__", &["cm4", "cm7"]),
    ("__ARM_ARCH_8M_BASE__", &["cm23"]),
    ("__ARM_ARCH_8M_MAIN__", &["cm33", "cm35p", "cm55", "cm85"]),
];

fn file_name(path: &str) -> &str {
    path.rsplit('/').next().unwrap_or(path)
}

impl Preprocessor<'_> {
    /// At a header such as `core_cm4.h`, settles the architecture, unless the user has.
    pub(super) fn settle_architecture(&mut self, path: &str, pos: Pos) -> Result<()> {
        let core = file_name(path)
            .strip_prefix("core_")
            .and_then(|it| it.strip_suffix(".h"));
        let has_core = |cores: &[&str]| core.is_some_and(|it| cores.contains(&it));
        if self.options.target != Some(Target::ArmNoneEabi)
            || !ARCHITECTURES.iter().any(|it| has_core(it.1))
        {
            return Ok(());
        }
        let is_given = ARCHITECTURES.iter().any(|it| self.macros.is_defined(it.0));
        let open = ARCHITECTURES
            .iter()
            .filter(|it| !self.macros.is_settled(it.0));
        let line = |(name, cores): &(&str, &[&str])| match has_core(cores) && !is_given {
            true => format!("#define {name} 1\n"),
            false => format!("#undef {name}\n"),
        };
        let (text, file) = (
            open.map(line).collect::<String>(),
            self.register("<built in>", None),
        );
        self.process(file, &text, pos)
    }

    /// There the other macros of the processor only offer more instructions, or faster ones.
    pub(super) fn is_in_cmsis(&self, pos: Pos) -> bool {
        let name = file_name(&self.files[pos.file].path);
        self.options.target == Some(Target::ArmNoneEabi)
            && ["cmsis_", "core_cm", "core_sc"]
                .iter()
                .any(|it| name.starts_with(it))
    }
}
