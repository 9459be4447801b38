//! The macros by which GCC tells a Cortex-M's headers which processor they are compiled for.
//!
//! A macro that is not given here stays unsettled, and code that tests it is refused.

use flatcert_translator::Setting;

/// Each architecture's macro, its `__ARM_ARCH`, its `__ARM_ARCH_ISA_THUMB`, and its processors.
const ARCHITECTURES: [(&str, u8, u8, &[&str]); 5] = [
    (
        "__ARM_ARCH_6M__",
        6,
        1,
        &["cortex-m0", "cortex-m0plus", "cortex-m1"],
    ),
    ("__ARM_ARCH_7M__", 7, 2, &["cortex-m3"]),
    ("__ARM_ARCH_7EM__", 7, 2, &["cortex-m4", "cortex-m7"]),
    ("__ARM_ARCH_8M_BASE__", 8, 1, &["cortex-m23"]),
    ("__ARM_ARCH_8M_MAIN__", 8, 2, &["cortex-m33"]),
];
const WITH_DSP: [&str; 3] = ["cortex-m4", "cortex-m7", "cortex-m33"];

#[derive(Default)]
pub struct Processor<'a> {
    cpu: &'a str,
    fpu: &'a str,
    float_abi: &'a str,
}

pub fn is_processor_flag(word: &str) -> bool {
    let flags = ["-mcpu=", "-mfpu=", "-mfloat-abi=", "-mmcu="];
    flags.iter().any(|flag| word.starts_with(flag))
}

impl<'a> Processor<'a> {
    pub fn set(&mut self, word: &'a str) {
        match word.split_once('=') {
            Some(("-mcpu", cpu)) => self.cpu = cpu,
            Some(("-mfpu", fpu)) => self.fpu = fpu,
            Some(("-mfloat-abi", abi)) => self.float_abi = abi,
            _ => {}
        }
    }

    pub fn macros(&self) -> Vec<Setting> {
        let own = ARCHITECTURES.iter().find(|it| it.3.contains(&self.cpu));
        let Some(&(own, version, thumb, _)) = own else {
            return Vec::new();
        };
        let is_soft = matches!(self.float_abi, "" | "soft");
        let mut values =
            Vec::from_iter(ARCHITECTURES.map(|(name, ..)| (name, (name == own).then_some(1))));
        values.extend([
            ("__ARM_ARCH", Some(version)),
            ("__ARM_ARCH_PROFILE", Some(b'M')),
            ("__ARM_ARCH_ISA_THUMB", Some(thumb)),
            ("__ARM_ARCH_8_1M_MAIN__", None),
            (
                "__ARM_FEATURE_DSP",
                WITH_DSP.contains(&self.cpu).then_some(1),
            ),
            ("__ARM_FEATURE_CMSE", (version == 8).then_some(1)),
            ("__ARM_FEATURE_MVE", None),
            ("__thumb__", Some(1)),
            ("__thumb2__", (thumb == 2).then_some(1)),
            ("__VFP_FP__", Some(1)),
            ("__SOFTFP__", is_soft.then_some(1)),
            ("__ARM_PCS_VFP", (self.float_abi == "hard").then_some(1)),
        ]);
        // Its bits say which widths the hardware has: 2 for half, 4 for single and 8 for double.
        match self.fpu {
            _ if is_soft => values.push(("__ARM_FP", None)),
            "fpv4-sp-d16" | "fpv5-sp-d16" => values.push(("__ARM_FP", Some(4))),
            "fpv5-d16" => values.push(("__ARM_FP", Some(14))),
            _ => {}
        }
        let setting = |(name, value): (&str, Option<u8>)| match value {
            Some(1) => Setting::new("-D", Some(name)),
            Some(value) => Setting::new("-D", Some(&format!("{name}={value}"))),
            None => Setting::new("-U", Some(name)),
        };
        values.into_iter().map(setting).collect()
    }
}
