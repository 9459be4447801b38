//! Writing a certificate destroys neither a model nor an earlier certificate.

use std::fs::{self, File, Permissions};
use std::os::unix::fs::{FileTypeExt, PermissionsExt, symlink};
use std::thread;

use flatcert_tests::{Ran, Sandbox, program};

use super::{proved, safe};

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
