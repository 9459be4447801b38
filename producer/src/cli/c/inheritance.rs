//! What a command takes over from the earlier certificate, and what it would lose of it.

use flatcert_translator::{Options, Setting};

/// The earlier command line's settings that still apply: those that weaken nothing, and about
/// which neither this command line nor the harness says anything.
pub fn inherited(earlier: &Options, given: &[Setting], stated: &[Setting]) -> Vec<Setting> {
    let decided = [given, stated].concat();
    let is_open = |it: &Setting| decided.iter().all(|other| other.subject() != it.subject());
    let has_other_entry = entry(earlier).contradicts(&decided);
    let applies =
        |it: &&Setting| is_open(it) && !it.weakens() && !(it.flag == "--once" && has_other_entry);
    earlier.given.iter().filter(applies).cloned().collect()
}

/// Both lists as one. A new path comes first, and naming an old one again moves nothing.
pub fn merged(earlier: &Options, mut given: Vec<Setting>, inherited: &[Setting]) -> Vec<Setting> {
    let is_path = |it: &&Setting| it.is_path();
    given.sort_by_key(|it| it.flag.clone());
    let mut old_paths = earlier.given.iter().filter(is_path);
    let keeps_order = (given.iter().filter(is_path)).all(|it| old_paths.any(|old| old == it));
    let mut all = [&given[..], inherited].concat();
    if keeps_order {
        all.sort_by_key(|it| earlier.given.iter().position(|old| old == it));
    }
    all
}

/// The earlier command line's settings that `now` lacks. A certificate is about one entry, so
/// naming another drops that one, even if it is the default.
pub fn dropped(earlier: &Options, now: &Options, given: &[Setting]) -> Vec<Setting> {
    let kept = now.settings();
    let mut wanted = earlier.given.clone();
    if entry(earlier).contradicts(given) && !wanted.contains(&entry(earlier)) {
        wanted.push(entry(earlier));
    }
    wanted.retain(|it| !kept.contains(it));
    wanted
}

/// The settings of the command line that weaken `now`, and did not weaken the earlier proof.
pub fn weakenings(earlier: &Options, now: &Options) -> Vec<Setting> {
    let before = earlier.settings();
    let is_new = |it: &&Setting| it.weakens() && !before.contains(it);
    now.given.iter().filter(is_new).cloned().collect()
}

fn entry(options: &Options) -> Setting {
    Setting::new("--entry", Some(&options.entry))
}
