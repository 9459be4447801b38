//! What the model's text says.

use flatcert_translator::Options;

use crate::{model, translated};

#[track_caller]
fn assert_has(text: &str, parts: &[&str]) {
    for part in parts {
        assert!(text.contains(part), "{part} is not in\n{text}");
    }
}

#[test]
fn it_has_the_programs_names_and_lines() {
    let text = model(
        "struct { unsigned char in, data[2]; } rx;
        int main(void) {
            for (;;)
                if (rx.data[rx.in++ / 128]++ == 9) reach_error();
        }",
    );
    let parts = [
        "as \"rx.in\" at \"a.c\":1:",
        "flatcert-property assert_4: a.c:4 assert\n",
        "\n  loop_3 -> ",
        "as \"main\" at \"a.c\":2:13 at \"a.c\":3:13",
    ];
    assert_has(&text, &parts);
}

#[test]
fn a_check_is_left_to_the_certificate() {
    let text = model("int main(void) { for (int i = 0; i < 9; i++) {}\n int x = 1; assert(x); }");
    assert_has(&text, &["-> overflow_1 {", "-> assert_2 { false"]);
}

#[test]
fn code_that_no_path_leads_to_is_listed() {
    let text = model("void spare(void) {\n assert(0); }\nint main(void) { if (0)\n return 1; }");
    let parts = [
        "never -> never { false and havoc() } as \"spare\" at \"a.c\":1:6 at \"a.c\":2:2\n",
        "never -> never { false and havoc() } at \"a.c\":4:2\n",
        "flatcert-property assert_2: a.c:2 assert\n",
    ];
    assert_has(&text, &parts);
}

#[test]
fn the_predictions_about_pointers_are_a_property() {
    let text = model("int a, b, *p; int main(int n) { p = n ? &a : &b; return *p; }");
    assert_has(&text, &["-> unforeseen_0 {", "// flatcert-unforeseen "]);
}

#[test]
fn it_pins_each_file_once_and_the_main_file_first() {
    let files = [
        (
            "a b.c",
            "#include <stdint.h>\n#include <z.h>\n#include \"inc/z.h\"\nint main(void) { return Z; }",
        ),
        ("inc/z.h", "#pragma once\n#include \"y.h\"\nenum { Z };"),
        ("inc/y.h", ""),
        ("inc/unread.h", ""),
    ];
    let text = translated(&files, "-I inc").unwrap();
    let pins = text
        .lines()
        .filter_map(|line| line.strip_prefix("// flatcert-pin "));
    assert!(
        pins.map(|pin| &pin[65..])
            .eq(["a b.c", "inc/z.h", "inc/y.h"]),
        "{text}"
    );
    assert_has(&text, &["at \"a b.c\":4:"]);
}

#[test]
fn it_says_what_it_assumes() {
    let source = "#include <assert.h>\nint read(void); int a[99]; int main(void) { a[read()] = 1; return 1 / a[read()]; }";
    let text = translated(
        &[("a.c", source)],
        "--checks assert,overflow,division,shift,uninitialised,halt,stack --stub read -D NDEBUG",
    )
    .unwrap();
    let assumed = [
        "(the check `index` is off)",
        "`read` returns any value",
        "NDEBUG is defined",
        "the stack has room",
    ];
    assert_has(&text, &assumed);
    assert_eq!(text.matches("flatcert-assumes").count(), assumed.len());
}

#[test]
fn a_waiver_goes_to_each_copy_of_its_loop_or_assertion() {
    let text = model(
        "volatile int busy;
        // flatcert-waive endless: the device answers
        void wait(void) { while (busy); }
        int main(void) { wait(); wait();
            if (0) assert(busy); /* flatcert-waive vacuous: not on
                                    this board */
        }",
    );
    let waivers = [
        "endless loop_3: the device answers\n",
        "endless loop_3_2: the",
        "vacuous assert_5: not on this board\n",
    ];
    assert_has(&text, &waivers);
}

#[test]
fn only_recursive_functions_become_systems() {
    let text = model(
        "int calls, odd(int n);
        void count(void) { calls++; }
        int even(int n) { count(); return n == 0 || odd(n - 1); }
        int odd(int n) { return n != 0 && even(n - 1); }
        int main(void) { assert(even(4)); }",
    );
    assert_has(&text, &["\ncalls : int ", "\nshared even "]);
    assert!(!text.contains("shared count"), "{text}");
}

#[test]
fn options_are_read_back_as_they_are_recorded() {
    let mut options = Options::default();
    options.defines = vec!["TEXT=\"100% é\n\"".into(), "B".into()];
    options.includes = vec!["../my headers".into()];
    (options.checks, options.target) = ("shift,assert".parse().unwrap(), "ip16".parse().ok());
    (options.unsigned_char, options.stubs) = (Some(true), vec!["read".into()]);
    assert_eq!(options.to_string().parse(), Ok(options));
}

#[test]
fn a_hint_adds_transitions_into_a_dead_end_and_changes_no_other() {
    let program = |hint: &str| {
        model(&format!(
            "int a[40]; int main(void) {{ for (int i = 0; i < 9; i++) {{\n{hint}\na[i] = 7; }} assert(a[8]); }}"
        ))
    };
    let with_hint =
        program("__flatcert_invariant(i <= 9 && __flatcert_for_all(k, 0, i, a[k] == 7));");
    let parts = [
        "states hint_2 at \"a.c\":2:1;",
        "loop_1 -> hint_2 { 10 <= i and havoc() }\n",
        "as \"the index of a hint\" at \"a.c\":2:1 . (0 <= k and k <= i - 1 and a[k] != 7 and havoc()) }\n",
    ];
    assert_has(&with_hint, &parts);
    let others = |text: &str| {
        let is_other = |line: &&str| !line.contains("hint_2") && !line.contains("flatcert-pin");
        Vec::from_iter(text.lines().filter(is_other).map(String::from))
    };
    assert_eq!(others(&with_hint), others(&program("")));
    assert!(!with_hint.contains("hint_2 ->"));
}

#[test]
fn it_lists_the_checks_that_a_pragma_has_turned_off() {
    let source = "#pragma CPROVER check disable \"signed-overflow\"\n#pragma CPROVER check disable \"div-by-zero\"
        int main(int n) { return n + 1; }";
    let text = translated(&[("a.c", source)], "--cbmc --target lp64").unwrap();
    assert_has(
        &text,
        &["disables \"signed-overflow\" in `main`, signed arithmetic wraps"],
    );
    assert!(!text.contains("div-by-zero"), "{text}");
}

#[test]
fn what_the_program_does_not_decide_is_an_input() {
    let device = "char rx[1]; int main(void) { *(char *volatile *)0x4000 = rx; assert(rx[0]); }";
    assert_has(&model(device), &["\"a volatile read\""]);
    let padding =
        "int main(void) { struct { char c; int i; } s = { 1, 2 }; assert(((char *)&s)[1]); }";
    assert_has(&model(padding), &["exists "]);
}

#[test]
fn a_loop_that_calls_a_stub_is_no_spin() {
    let source = "void kick(void); void run(void) { for (;;) kick(); } int main(void) { run(); }";
    let text = translated(&[("a.c", source)], "--target ilp32 --stub kick").unwrap();
    assert!(!text.contains("halt_"), "{text}");
}

#[test]
fn a_wait_has_its_waiver() {
    let text = model(
        "int ready, n; int main(void) {\nwhile (!ready); // flatcert-waive blocked: never\nn++; }",
    );
    assert_has(&text, &["flatcert-waive blocked loop_2: never"]);
}

#[test]
fn truth_values_and_members_stay_simple() {
    let source = "struct { char *data; long size; } s;
        int main(void) { _Bool a, b; s.size = a | b; s.data = (char *)&s;
            assert(__CPROVER_forall { int i; 0 <= i && i < sizeof s ==> ((char *)&s)[i] == 0 } || (s.size && s.data)); }";
    let text = translated(&[("a.c", source)], "--cbmc --target lp64").unwrap();
    for part in ["bitor", "address", "loop_", "  t : int"] {
        assert!(!text.contains(part), "{part} is in\n{text}");
    }
}
