//! The names by which firmware stops after a failed assertion.

use crate::interrupts::folded;

/// A call of these is a halt, even if they have a body: `abort`, and the handlers that vendors'
/// assertions call.
const HANDLERS: &str = "abort __builtin_debugtrap __aeabi_assert _assert __error__ \
    Error_Handler _Error_Handler vAssertCalled assertEFM assert_nrf_callback assert_post_action \
    app_error_handler app_error_handler_bare app_error_fault_handler Q_onAssert Q_onError chSysHalt \
    mbed_assert_internal rt_assert_handler esp_system_abort _esp_error_check_failed k_panic z_fatal_error";

pub fn is_handler(name: &str) -> bool {
    let endings = [
        "assertfail",
        "assertfailed",
        "assertfailure",
        "assertionfailed",
        "assertionfailure",
    ];
    let words = folded(name);
    HANDLERS.split_whitespace().any(|it| it == name) || endings.iter().any(|it| words.ends_with(it))
}

/// A function with such a name halts if it is a stub, or if it loops for ever.
pub fn sounds_fatal(name: &str) -> bool {
    let words = folded(name);
    let has_any = |parts: &[&str]| parts.iter().any(|part| words.contains(part));
    let verbs = [
        "set", "get", "is", "has", "clear", "register", "install", "init",
    ];
    let mut parts = name.split('_').map(str::to_lowercase);
    if parts.any(|part| verbs.contains(&&*part)) || words.contains("nonfatal") {
        return false;
    }
    has_any(&[
        "panic",
        "fatal",
        "errorhandler",
        "faulthandler",
        "systemreset",
        "bkpt",
    ]) || (words.contains("assert")
        && has_any(&["fail", "error", "handler", "hook", "call", "report"]))
        || ["die", "halt", "hang"].contains(&&*words)
}

/// Such as `os_assert`, which is given the condition.
pub fn is_assertion(name: &str) -> bool {
    let words = folded(name);
    words.ends_with("assert") && !words.ends_with("deassert")
}
