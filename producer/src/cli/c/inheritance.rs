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

/// Both lists as one. A new folder is searched first, and naming an old one again moves nothing.
pub fn merged(earlier: &Options, given: Vec<Setting>, inherited: &[Setting]) -> Vec<Setting> {
    let is_folder = |it: &&Setting| it.flag == "-I";
    let mut old_folders = earlier.given.iter().filter(is_folder);
    let keeps_order = (given.iter().filter(is_folder)).all(|it| old_folders.any(|old| old == it));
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
    // Release 0.2.0 recorded its fallback to exact arrays as an option.
    wanted.retain(|it| !kept.contains(it) && it.flag != "--exact-arrays");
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
