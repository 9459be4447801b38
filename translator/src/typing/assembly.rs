//! Inline assembly. An instruction is known if the library has a function for it:
//! `asm("msr primask, %0" : : "r"(x))` is `__flatcert_asm_msr_primask(x)`.

use super::Typer;
use super::tree::{Expr, ExprKind};
use crate::error::{Pos, Result};
use crate::syntax::tree::Assembly;
use crate::types::Type;

/// These mean the same with any operands.
const ANY_OPERANDS: [&str; 6] = ["bkpt", "udf", "dmb", "dsb", "isb", "fence"];

impl Typer<'_> {
    pub(super) fn assembly(&mut self, assembly: &Assembly, pos: Pos) -> Result<Expr> {
        let template = self.text(&assembly.template)?.to_ascii_lowercase();
        let instructions = template.split([';', '\n']).map(str::trim);
        let instructions = Vec::from_iter(instructions.filter(|it| !it.is_empty()));
        let mut effects = Vec::new();
        let known = instructions
            .iter()
            .map(|it| self.instruction(it, assembly, pos));
        match known.collect::<Result<Option<Vec<Expr>>>>()? {
            Some(known) if known.is_empty() => effects.extend(self.empty_assembly(assembly, pos)?),
            Some(known) if !assembly.may_jump => effects.extend(known),
            _ if self.options.opaque_assembly && !assembly.may_jump => {
                effects.push(self.intrinsic("__flatcert_opaque_assembly", Type::void(), pos)?);
                effects.extend(self.opaque_operands(assembly, pos, |_| true)?);
            }
            _ => return pos.refuse("this assembly is not known: write C for it under `#ifdef __FLATCERT__`, or assume with --opaque-assembly that it changes only its outputs"),
        }
        for clobber in &assembly.clobbers {
            if self.text(clobber)? == "memory" {
                effects.insert(0, self.intrinsic("__flatcert_barrier", Type::void(), pos)?);
            }
        }
        effects.insert(
            0,
            self.intrinsic("__flatcert_indivisible", Type::void(), pos)?,
        );
        effects.push(self.intrinsic("__flatcert_divisible", Type::void(), pos)?);
        let nothing = Expr::constant(0, Type::void(), pos);
        Ok(effects.into_iter().rfold(nothing, |rest, effect| {
            Expr::new(ExprKind::Comma(effect, rest), Type::void(), pos)
        }))
    }

    /// The call that stands for one instruction. Its operands are the call's result and arguments.
    fn instruction(&mut self, text: &str, assembly: &Assembly, pos: Pos) -> Result<Option<Expr>> {
        let (mut name, mut output, mut arguments) =
            (String::from("__flatcert_asm"), None, Vec::new());
        let operands = Vec::from_iter(assembly.outputs.iter().chain(&assembly.inputs));
        let words = Vec::from_iter(text.split([' ', '\t', ',']).filter(|it| !it.is_empty()));
        let count = match words.first() {
            Some(mnemonic) if ANY_OPERANDS.contains(mnemonic) => 1,
            _ => words.len(),
        };
        for word in &words[..count] {
            // `[%1]` is the memory at an operand, which the library's function takes as a pointer.
            let inside = word.strip_prefix('[').and_then(|it| it.strip_suffix(']'));
            let Some(reference) = inside.unwrap_or(word).strip_prefix('%') else {
                name = format!("{name}_{}", word.trim_start_matches('#'));
                continue;
            };
            let label = reference.trim_matches(['[', ']']);
            let named = (operands.iter()).position(|it| it.name.as_deref() == Some(label));
            let Some(index) = named
                .or(reference.parse().ok())
                .filter(|it| *it < operands.len())
            else {
                return Ok(None);
            };
            let (operand, constraint) = (
                &operands[index].value,
                self.text(&operands[index].constraint)?,
            );
            if constraint.contains(['Q', 'm']) {
                let place = self.expression(operand)?;
                let pointer = place.ty.pointer();
                arguments.push(self.address(place, pointer, pos)?);
            } else if constraint.starts_with('=') && output.is_none() {
                output = Some(self.expression(operand)?);
            } else if index >= assembly.outputs.len() {
                arguments.push(self.value(operand)?);
            } else {
                return Ok(None);
            }
        }
        let Ok(callee) = self.name(&name.into(), pos) else {
            return Ok(None);
        };
        let call = self.apply(callee, arguments, pos)?;
        output
            .map_or(Ok(call.clone()), |place| self.assignment(place, call, pos))
            .map(Some)
    }

    /// Without instructions, an output holds what its register or its memory held before.
    fn empty_assembly(&mut self, assembly: &Assembly, pos: Pos) -> Result<Vec<Expr>> {
        let is_fresh = |constraint: &str| constraint.starts_with('=') && constraint != "=m";
        let mut effects = self.opaque_operands(assembly, pos, is_fresh)?;
        for input in &assembly.inputs {
            let tied = self.text(&input.constraint)?.parse::<usize>().ok();
            if let Some(output) = tied.and_then(|index| assembly.outputs.get(index)) {
                let (place, value) = (self.expression(&output.value)?, self.value(&input.value)?);
                if place.has_effects || value.has_effects {
                    return pos
                        .refuse("an operand of this assembly has a side effect: move it out");
                }
                // The input is read before any output is written.
                let kept = self.new_local("operand".into(), value.ty.clone(), pos);
                effects.insert(0, self.assignment(self.local(kept, pos), value, pos)?);
                let value = self.read(self.local(kept, pos))?;
                effects.push(self.assignment(place, value, pos)?);
            }
        }
        Ok(effects)
    }

    /// Evaluates the inputs, and gives any value to each output whose constraint `changes` it.
    fn opaque_operands(
        &mut self,
        assembly: &Assembly,
        pos: Pos,
        changes: fn(&str) -> bool,
    ) -> Result<Vec<Expr>> {
        let mut effects = Vec::new();
        for input in &assembly.inputs {
            effects.extend(Some(self.value(&input.value)?).filter(|it| it.has_effects));
        }
        for output in &assembly.outputs {
            let place = self.expression(&output.value)?;
            if changes(&self.text(&output.constraint)?) {
                let any = self.intrinsic("__flatcert_any", place.ty.unqualified(), pos)?;
                effects.push(self.assignment(place, any, pos)?);
            } else if place.has_effects {
                effects.push(self.read(place)?);
            }
        }
        Ok(effects)
    }
}
