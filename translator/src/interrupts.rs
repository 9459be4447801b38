//! The words by which sources show that the program has interrupts.

use std::collections::HashSet;

use crate::preprocess::lexer::{Kind, Token};

/// Compilers' keywords for handlers.
const KEYWORDS: &str =
    "__interrupt __interrupt__ __irq __fiq __isr __attribute_interrupt __critical __monitor";

/// Vendors' functions and macros that define, attach, enable or mask handlers.
const CALLS: &str = "ISR SIGNAL EMPTY_INTERRUPT INTERRUPT_HANDLER IRQ_CONNECT IRQ_DIRECT_CONNECT sigaction \
    cli sei _DINT _EINT __dint __eint ATOMIC_BLOCK noInterrupts interrupts attachInterrupt irq_lock \
    __set_PRIMASK __set_BASEPRI __set_BASEPRI_MAX __set_FAULTMASK NVIC_SetVector chSysLock \
    IntMasterEnable IntMasterDisable esp_intr_alloc irq_set_enabled irq_set_exclusive_handler";

/// Parts of such names, in lower case and without `_`.
const CALL_PARTS: &str = "disableirq enableirq irqdisable irqenable irqsave \
    disableinterrupt enableinterrupt interruptdisable interruptenable interruptsdisable interruptsenable \
    entercritical criticalenter criticalsectionenter criticalregionenter enteratomic";

/// Instructions that mask or unmask.
const INSTRUCTIONS: &str = "cpsid cpsie primask basepri cli sei sti dint eint mstatus";

fn has_word(list: &str, word: &str) -> bool {
    list.split_whitespace().any(|it| it == word)
}

/// A name in lower case and without `_`, so that spellings such as `EnableIRQ` and `enable_irq` meet.
pub fn folded(name: &str) -> String {
    name.replace('_', "").to_lowercase()
}

/// The first token that declares a handler, or masks or enables interrupts.
pub fn first_word(tokens: &[Token]) -> Option<&Token> {
    let mut called = HashSet::new();
    let is_sign = |at: &usize| {
        let (word, rest) = (&*tokens[*at].text, &tokens[at + 1..]);
        match (word, rest) {
            _ if tokens[*at].kind != Kind::Name => false,
            ("asm" | "__asm" | "__asm__", _) => {
                let statement = rest.iter().take_while(|it| !it.is(";"));
                statement.filter(|it| it.kind == Kind::String).any(masks)
            }
            ("signal", [_, number, ..]) => number.text.starts_with("SIG"),
            _ if word.starts_with("__") && has_word(KEYWORDS, word) => true,
            (_, [open, ..]) if open.is("(") && called.insert(word) => {
                let name = folded(word);
                has_word(CALLS, word) || CALL_PARTS.split_whitespace().any(|it| name.contains(it))
            }
            _ => false,
        }
    };
    (0..tokens.len()).find(is_sign).map(|at| &tokens[at])
}

fn masks(assembly: &Token) -> bool {
    let text = assembly
        .text
        .to_lowercase()
        .replace("\\n", " ")
        .replace("\\t", " ");
    let mut words = text.split(|c: char| !c.is_alphanumeric());
    words.any(|word| has_word(INSTRUCTIONS, word))
}

/// Whether a function with this name is a handler, by a vendor's convention or a common one.
pub fn is_handler(name: &str) -> bool {
    let endings = ["irqhandler", "inthandler", "isrhandler", "interrupthandler"];
    let is_exception = |source: &str| {
        ["SysTick", "PendSV", "SVCall"].contains(&source) || !source.contains(char::is_lowercase)
    };
    let (lower, words) = (name.to_lowercase(), folded(name));
    endings.iter().any(|ending| words.ends_with(ending))
        || name.strip_suffix("_Handler").is_some_and(is_exception)
        || ["ISR", "Isr", "_vect", "_IRQ", "Interrupt"]
            .iter()
            .any(|it| name.ends_with(it))
        || ["_isr", "_interrupt"].iter().any(|it| lower.ends_with(it))
        || ["isr_", "__vector_"].iter().any(|it| lower.starts_with(it))
        || lower == "isr"
        || (name.starts_with("HAL_") && name.ends_with("Callback"))
}

/// Whether a section or a table of pointers with this name holds the vectors of handlers.
pub fn is_vector_table(name: &str) -> bool {
    let name = folded(name);
    ["vector", "intvec", "isrtable", "irqtable"]
        .iter()
        .any(|it| name.contains(it))
}
