//! The hook of `docs/archive.md`, in a git repository: each mishap stops the commit.

use std::fs;

use flatcert_tests::{Ran, Sandbox, repository};

const MODEL: &str = "// R7: the link goes off after 3 errors.
nts link;
main {
  tick, errors : int;
  initial boot;
  error wrapped, too_many, early;
  boot -> run { tick' = 0 and errors' = 0 }
  run -> check { tick' = (tick + 1) % 256 and havoc(tick) }
  check -> run { errors < 3 and errors' = errors + 1 and havoc(errors) }
  check -> off { errors >= 3 and havoc() }
  off -> run { errors' = 0 and havoc(errors) }
  run -> wrapped { tick > 255 }
  check -> too_many { errors > 3 }
  off -> early { errors < 3 }
}
";
const PATH: &str = "models/link.nts";
const COMMIT: &str = "git add --all; git commit --quiet --message change";

/// A repository with the hook, in which an audited model and the code that it pins are committed.
struct Repository(Sandbox);

impl Repository {
    fn new() -> Self {
        let page = fs::read_to_string(repository("docs/archive.md")).unwrap();
        let blocks = page.split("```sh\n").skip(1);
        let mut blocks = blocks.map(|block| block.split_once("```").unwrap().0);
        let (set_up, hook) = (blocks.next().unwrap(), blocks.next().unwrap());
        let this = Self(Sandbox::with(PATH, MODEL));
        this.0.write("src/link.c", "#define MOST_ERRORS 3\n");
        this.0.write(".gitattributes", "*.cert binary\n");
        this.run("git init --quiet").exits(0);
        this.0.write(".git/hooks/pre-commit", hook);
        let pin = format!("chmod +x .git/hooks/pre-commit; flatcert pin {PATH} src/link.c");
        this.run(&format!("{pin}\n{set_up}{COMMIT}")).exits(0);
        this
    }

    /// With no settings of the user's, and none of a repository that the tests run in.
    fn run(&self, script: &str) -> Ran {
        self.0.shell(&format!(
            "unset GIT_DIR GIT_INDEX_FILE GIT_WORK_TREE
             export GIT_CONFIG_NOSYSTEM=1 GIT_CONFIG_GLOBAL=/dev/null
             export GIT_AUTHOR_NAME=test GIT_COMMITTER_NAME=test EMAIL=test@example.invalid
             {script}"
        ))
    }

    fn edit(&self, old: &str, new: &str) {
        let model = String::from_utf8(self.0.read(PATH)).unwrap();
        assert!(model.contains(old), "{old}");
        self.0.write(PATH, model.replace(old, new));
    }

    fn refuses_to_commit(&self, cause: &str) {
        self.run(COMMIT).exits(1).complains(cause);
    }

    fn reset(&self) {
        self.run("git reset --quiet --hard").exits(0);
    }
}

#[test]
fn a_slip_in_the_model_stops_the_commit_before_and_after_a_new_audit() {
    let repository = Repository::new();
    for (old, new, finding) in [
        // A variable is left out of `havoc`.
        ("havoc(tick)", "havoc()", "dead-rule"),
        // An `else` is forgotten.
        ("check -> off { errors >= 3 and havoc() }", "", "stuck"),
        // An assertion lies behind a dead state.
        ("errors >= 3 and", "errors >= 4 and", "vacuous"),
        // An assertion is missing from the `error` line.
        (", early;", ";", "dead-rule"),
        // An assertion is deleted.
        ("off -> early { errors < 3 }", "", "vacuous"),
        // So is the whole `error` line.
        ("error wrapped, too_many, early;", "", "no-property"),
    ] {
        repository.edit(old, new);
        repository.refuses_to_commit("[certificate.model]");
        repository.run("flatcert prove models").exits(0);
        repository.refuses_to_commit("rejected");
        let audited = repository.0.flatcert(&["audit", PATH]);
        audited.exits(1).prints(&format!(": {finding}: "));
        repository.refuses_to_commit("the audit has failed");
        repository.reset();
    }
}

#[test]
fn a_change_beside_the_machine_stops_the_commit_until_it_is_reviewed() {
    let repository = Repository::new();
    repository.edit(", early;", ";");
    repository.edit("off -> early { errors < 3 }", "");
    repository.refuses_to_commit("[certificate.model]");
    repository.reset();

    fs::remove_file(repository.0.path(PATH)).unwrap();
    repository.refuses_to_commit("[strict.model]");
    repository.reset();

    repository.edit("R7", "R8");
    repository.refuses_to_commit("[strict.text]");
    repository.run("flatcert audit models").exits(0);
    repository.run(COMMIT).exits(0);

    repository.0.write("src/link.c", "#define MOST_ERRORS 4\n");
    repository.refuses_to_commit("src/link.c has changed");
    repository.run("flatcert audit models").exits(2);
    repository.0.flatcert(&["pin", PATH]).exits(0);
    repository.refuses_to_commit("[strict.text]");
    repository.run("flatcert audit models").exits(0);
    repository.run(COMMIT).exits(0);
}
