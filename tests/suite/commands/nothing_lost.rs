//! Writing a certificate destroys neither a model nor an earlier certificate.

use std::fs::{self, File, Permissions};
use std::io::{BufRead, BufReader};
use std::os::unix::fs::{FileTypeExt, PermissionsExt, symlink};
use std::process::Stdio;
use std::thread;
use std::time::Duration;

use flatcert_formats::certificate::AnyCertificate;
use flatcert_tests::{Ran, Sandbox, program};

use super::{Words, c_program, proved, safe};

/// Proves `m.smt2` again in a shell, after the given commands.
fn prove_again(sandbox: &Sandbox, preparation: &str) -> Ran {
    let script = format!("{preparation}; exec \"$0\" prove m.smt2 --force");
    Ran::of(
        sandbox
            .command("sh", &["-c", &script])
            .arg(program("flatcert")),
    )
}

#[test]
fn the_model_is_not_overwritten_under_any_name() {
    let sandbox = Sandbox::with("model", safe());
    sandbox.write("other.NTS", "another model");
    symlink("model", sandbox.path("soft")).unwrap();
    symlink("model", sandbox.path("model.cert")).unwrap();
    fs::hard_link(sandbox.path("model"), sandbox.path("hard")).unwrap();
    for name in ["model", "./model", "soft", "hard", "other.NTS"] {
        sandbox
            .flatcert(&["prove", "model", "-o", name])
            .refuses("never overwritten");
    }
    sandbox
        .flatcert(&["prove", "model"])
        .refuses("never overwritten");
    let mut piped = sandbox.command(program("flatcert"), &["prove", "-", "-o", "model"]);
    Ran::of(piped.stdin(File::open(sandbox.path("model")).unwrap())).refuses("never overwritten");
    assert_eq!(sandbox.read("model"), safe().as_bytes());
}

#[test]
fn a_write_that_fails_leaves_the_earlier_certificate_and_says_so() {
    let sandbox = proved(&safe());
    let first = sandbox.read("m.smt2.cert");
    let ran = prove_again(&sandbox, "trap '' XFSZ; ulimit -f 1");
    ran.refuses("the earlier file is unchanged")
        .complains("The verdict was `unreachable`");
    assert_eq!(sandbox.read("m.smt2.cert"), first);
    assert_eq!(sandbox.path("").read_dir().unwrap().count(), 2);
}

#[cfg(target_os = "linux")]
#[test]
fn a_full_disk_is_named_and_no_verdict_is_printed() {
    let sandbox = Sandbox::with("m.smt2", safe());
    let ran = sandbox.flatcert(&["prove", "m.smt2", "-o", "/dev/full"]);
    ran.refuses("/dev/full: cannot write it: No space left on device");
}

#[test]
fn a_kill_in_the_middle_of_the_write_leaves_the_earlier_certificate() {
    let sandbox = proved(&safe());
    let first = sandbox.read("m.smt2.cert");
    let ran = prove_again(&sandbox, "ulimit -c 0; ulimit -f 1");
    assert_eq!(ran.code, None, "{ran:?}");
    assert_eq!(sandbox.read("m.smt2.cert"), first);
    sandbox.flatcert_check(&["."]).exits(0);
}

#[test]
fn a_pipe_is_written_to_and_not_replaced() {
    let sandbox = Sandbox::with("m.smt2", safe());
    Ran::of(&mut sandbox.command("mkfifo", &["pipe"])).exits(0);
    let pipe = sandbox.path("pipe");
    let reader = thread::spawn(move || fs::read(pipe).unwrap());
    sandbox
        .flatcert(&["prove", "m.smt2", "-o", "pipe"])
        .exits(0);
    assert!(
        sandbox
            .path("pipe")
            .metadata()
            .unwrap()
            .file_type()
            .is_fifo()
    );
    assert!(reader.join().unwrap().starts_with(b"flatcert"));
}

#[test]
fn a_link_and_the_permissions_survive() {
    let sandbox = Sandbox::with("m.smt2", safe());
    let mode = |name| sandbox.path(name).metadata().unwrap().permissions().mode() & 0o777;
    symlink("stored", sandbox.path("m.smt2.cert")).unwrap();
    sandbox.flatcert(&["prove", "m.smt2"]).exits(0);
    assert_eq!(mode("stored"), mode("m.smt2"));
    fs::set_permissions(sandbox.path("stored"), Permissions::from_mode(0o640)).unwrap();
    sandbox.flatcert(&["prove", "m.smt2", "--force"]).exits(0);
    assert!(sandbox.path("m.smt2.cert").is_symlink());
    assert_eq!(mode("stored"), 0o640);
}

#[test]
fn a_certificate_that_cannot_be_read_is_replaced_only_when_forced() {
    let sandbox = c_program("int main(void) { unsigned s = 70; assert(s * 1000 >= 60000); }");
    sandbox.runs("audit a.c --target ip16").exits(1);
    let stored = sandbox.read("a.c.cert");
    let later = [&stored[..8], &[99], &stored[9..]].concat();
    for unreadable in [&stored[..stored.len() - 1], &later, b""] {
        sandbox.write("a.c.cert", unreadable);
        for command in ["audit", "prove", "terminates", "model"] {
            sandbox.runs(&format!("{command} a.c")).refuses("--force");
        }
        assert_eq!(sandbox.read("a.c.cert"), unreadable);
    }
    sandbox.runs("audit a.c --force --target ip16").exits(1);
}

#[test]
fn a_file_that_was_read_is_not_overwritten_even_when_forced() {
    let sandbox =
        c_program("int t[] = {\n#include \"t.inc\"\n};\nint main(void) { assert(t[0]); }");
    sandbox.write("t.inc", "1, 2\n");
    sandbox.write("m.smt2", safe());
    sandbox.runs("pin m.smt2 t.inc").exits(0);
    for model in ["a.c", "m.smt2"] {
        sandbox
            .runs(&format!("prove {model} -o t.inc --force"))
            .refuses("never overwritten");
    }
    assert_eq!(sandbox.read("t.inc"), b"1, 2\n");
}

#[test]
fn a_passed_audit_is_never_replaced_by_less() {
    let sandbox =
        c_program("int main(void) { int s = 0; while (s < 1000) s += 7; assert(s == 1001); }");
    sandbox.runs("audit a.c").exits(0);
    let stored = sandbox.read("a.c.cert");
    for again in [
        "audit a.c",
        "prove a.c --force",
        "audit a.c --force --timeout 0.001",
    ] {
        sandbox.runs(again);
        assert_eq!(sandbox.read("a.c.cert"), stored, "{again}");
    }
    for again in ["terminates a.c --force", "audit a.c --force --timeout 0.05"] {
        sandbox.runs(again);
        sandbox.gate("a.c").exits(0);
    }
}

#[test]
fn the_limit_on_memory_covers_translation() {
    let declarations = (0..40_000).map(|it| format!("extern int f{it}(int a, char *b);\n"));
    let sandbox = c_program(&(String::from_iter(declarations) + "int main(void) {}"));
    let ran = sandbox.runs("prove a.c --memory 5").exits(3);
    ran.prints("5 MiB of memory, while the C code was being translated");
}

/// Nobody knows whether this loop comes to 1 for every start, so the audit would go on to its timeout.
#[test]
fn a_signal_ends_an_audit_with_all_that_is_settled() {
    let sandbox = Sandbox::with(
        "m.nts",
        "nts m; main { x, y : int; initial s; error odd, cycle;
            s -> l { x' > 4 and y' = x' }
            l -> l { x % 2 = 0 and x' = x / 2 and havoc(x) }
            l -> m { x % 2 = 1 and x' = 3 * x + 1 and havoc(x) }
            m -> odd { x % 2 = 1 }
            m -> cycle { x = y }
            m -> l { havoc() } }",
    );
    let mut command = sandbox.command(
        program("flatcert"),
        &["audit", "m.nts", "--timeout", "3600", "--trace"],
    );
    let mut audit = command
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    let mut trace = BufReader::new(audit.stderr.take().unwrap()).lines();
    trace.find(|line| line.as_ref().unwrap().contains("reduce"));
    Ran::of(&mut sandbox.command("sh", &["-c", &format!("kill -INT {}", audit.id())])).exits(0);
    trace.for_each(drop);
    let ended = audit.wait_with_output().unwrap();
    assert_eq!(ended.status.code(), Some(3));
    assert!(String::from_utf8_lossy(&ended.stdout).contains("the search was stopped"));
    sandbox
        .flatcert_check(&["m.nts.cert"])
        .answers("verified: partial");
}

/// The proofs `a` and `z` have passed, and their source has been edited since.
fn edited_project(more: &str) -> Sandbox {
    let source =
        "#include <assert.h>\nint main(void) { int s = 0; while (s < 9) s += 7; assert(s == 14); }";
    let proofs = "[proofs.a]\nmain = \"easy.c\"\n[proofs.z]\nmain = \"easy.c\"\n";
    let sandbox = Sandbox::with("easy.c", source);
    let project = format!("[build]\ntarget = \"ilp32\"\n{proofs}");
    sandbox.write("flatcert.toml", &project);
    sandbox.runs("audit").exits(0);
    sandbox.write("easy.c", format!("{source} // edited"));
    sandbox.write("flatcert.toml", project + more);
    sandbox
}

#[test]
fn a_write_that_fails_leaves_each_certificate_of_a_project() {
    let sandbox = edited_project("");
    let stored = || ["a", "z"].map(|it| sandbox.read(&format!("certificates/{it}.cert")));
    let before = stored();
    let mut shell = sandbox.command(
        "sh",
        &["-c", "trap '' XFSZ; ulimit -f 1; exec \"$0\" audit"],
    );
    let ran = Ran::of(shell.arg(program("flatcert"))).exits(2);
    ran.complains("z.cert: cannot write it");
    assert_eq!(stored(), before);
    assert_eq!(sandbox.path("certificates").read_dir().unwrap().count(), 2);
}

/// The search for a cycle of the Collatz map would go on to the timeout.
#[test]
fn a_signal_leaves_a_project_with_the_proofs_that_are_done() {
    let sandbox = edited_project("[proofs.hard]\nmain = \"hard.c\"\n");
    sandbox.write(
        "hard.c",
        "#include <assert.h>\nunsigned long long __VERIFIER_nondet_ulonglong(void);
        int main(void) {
            unsigned long long y = __VERIFIER_nondet_ulonglong(), x = y;
            if (x < 5 || x > 1ull << 40) return 0;
            for (;;) { x = x % 2 ? 3 * x + 1 : x / 2; assert(x != y); }
        }",
    );
    let before = sandbox.read("certificates/a.cert");
    let mut command = sandbox.command(program("flatcert"), &["audit", "--timeout", "60"]);
    let mut audit = command.stdout(Stdio::piped()).spawn().unwrap();
    while sandbox.read("certificates/a.cert") == before {
        assert!(audit.try_wait().unwrap().is_none());
        thread::sleep(Duration::from_millis(20));
    }
    Ran::of(&mut sandbox.command("sh", &["-c", &format!("kill -TERM {}", audit.id())])).exits(0);
    assert_eq!(audit.wait_with_output().unwrap().status.code(), Some(3));
    let done = sandbox.flatcert_check(&["."]).stdout;
    let is_passed = |row: &str| row.contains("a.cert") && row.ends_with("audit passed");
    assert!(done.lines().any(is_passed), "{done}");
    // Whether it was come to or not, the later proof has a whole certificate.
    assert!(AnyCertificate::decode(&sandbox.read("certificates/z.cert")).is_ok());
}
