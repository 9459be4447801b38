//! The project file: a build's flags, and the proofs about it. See `docs/projects.md`.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Component, Path, PathBuf};

use flatcert_formats::model_text;
use serde::Deserialize;

use crate::options::Waiver;
use crate::{Options, Setting};

pub const PROJECT_FILE: &str = "flatcert.toml";
/// Beside the project file. It holds `NAME.cert` for each proof, and no other certificate.
pub const CERTIFICATES: &str = "certificates";

/// One proof of a project.
#[derive(Clone, Debug)]
pub struct Proof {
    pub name: String,
    /// The main file.
    pub main: PathBuf,
    pub certificate: PathBuf,
    /// With paths from the main file's folder.
    pub settings: Vec<Setting>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct ProjectFile {
    #[serde(default)]
    build: Build,
    #[serde(default)]
    proofs: BTreeMap<String, ProofTable>,
}

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct Build {
    target: Option<String>,
    options: Vec<String>,
    sources: Vec<String>,
    includes: Vec<String>,
    forced_includes: Vec<String>,
    defines: Vec<String>,
    undefines: Vec<String>,
    /// Further sources, which have flags of their own besides the build's.
    groups: Vec<Build>,
}

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct ProofTable {
    main: String,
    entry: Option<String>,
    /// In place of all the build's sources.
    sources: Option<Vec<String>>,
    includes: Vec<String>,
    defines: Vec<String>,
    interrupts: Vec<String>,
    stubs: Vec<String>,
    options: Vec<String>,
    waivers: Vec<WaiverTable>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct WaiverTable {
    kind: String,
    /// `FILE:LINE`.
    at: Option<String>,
    reason: String,
}

/// The proofs of a project file, by name, or why it is refused.
pub fn read_project(file: &Path) -> Result<Vec<Proof>, String> {
    let bytes = fs::read(file).map_err(|cause| format!("cannot read it: {cause}"))?;
    let text = model_text(&bytes).map_err(|cause| cause.to_string())?;
    let project: ProjectFile = toml::from_str(&text).map_err(|error| {
        let before = error.span().and_then(|span| text.get(..span.start));
        let line = 1 + before.unwrap_or_default().matches('\n').count();
        format!("line {line}: {}", error.message())
    })?;
    if project.proofs.is_empty() {
        return Err("it lists no proof: add a table such as `[proofs.firmware]`".into());
    }
    let root = file.parent().unwrap_or(Path::new(""));
    let proof = |(name, table): (&String, &ProofTable)| {
        let named = |cause| format!("the proof `{name}`: {cause}");
        table.proof(name, root, &project.build).map_err(named)
    };
    project.proofs.iter().map(proof).collect()
}

impl ProofTable {
    fn proof(&self, name: &str, root: &Path, build: &Build) -> Result<Proof, String> {
        // The name becomes a file's, also where file names ignore their case.
        let is_plain = |c: char| matches!(c, 'a'..='z' | '0'..='9' | '_' | '-');
        if name.is_empty() || !name.chars().all(is_plain) {
            return Err("a name has only the characters a to z, 0 to 9, `_` and `-`".into());
        }
        if !self.main.ends_with(".c") {
            return Err("`main` must name its main file, which ends in .c".into());
        }
        let main = root.join(&self.main);
        let paths = Paths::new(root, &main)?;
        let mut settings = build.flags(&paths)?;
        settings.extend(
            build
                .target
                .iter()
                .map(|it| Setting::new("--target", Some(it))),
        );
        settings.extend(paths.options(&build.options)?);
        settings.extend(self.units(build, &paths)?);

        let mut own = paths.settings("-I", &self.includes)?;
        own.extend(plain("-D", &self.defines));
        own.extend(plain("--entry", self.entry.as_slice()));
        own.extend(plain("--interrupt", &self.interrupts));
        own.extend(plain("--stub", &self.stubs));
        own.extend(paths.options(&self.options)?);
        for waiver in &self.waivers {
            own.push(waiver.setting(&paths)?);
        }
        // The proof's folders are searched first, and its other settings override the build's.
        settings.retain(|it| !own.contains(it) && !it.contradicts(&own));
        own.extend(settings);
        Options::layered(&own, Vec::new())?;
        Ok(Proof {
            name: name.into(),
            main,
            certificate: root.join(CERTIFICATES).join(format!("{name}.cert")),
            settings: own,
        })
    }

    /// What is linked to the main file, and the flags that only some units have.
    fn units(&self, build: &Build, paths: &Paths) -> Result<Vec<Setting>, String> {
        let all = [build]
            .into_iter()
            .chain(&build.groups)
            .flat_map(|it| it.sources.clone());
        let sources = self.sources.clone().unwrap_or_else(|| all.collect());
        let mut settings = paths.settings("--link", &sources)?;
        let main = paths.way(&self.main)?;
        settings.retain(|it| it.value.as_ref() != Some(&main));
        for group in &build.groups {
            if group.target.is_some() || !group.options.is_empty() || !group.groups.is_empty() {
                return Err("a group has only sources, includes and macros".into());
            }
            let flags = group.flags(paths)?;
            for source in &group.sources {
                let source = paths.way(source)?;
                settings.extend(flags.iter().map(|flag| Setting::for_unit(&source, flag)));
            }
        }
        Ok(settings)
    }
}

impl Build {
    /// Those for the preprocessor.
    fn flags(&self, paths: &Paths) -> Result<Vec<Setting>, String> {
        let mut flags = paths.settings("-I", &self.includes)?;
        flags.extend(paths.settings("-include", &self.forced_includes)?);
        flags.extend(plain("-D", &self.defines).chain(plain("-U", &self.undefines)));
        Ok(flags)
    }
}

impl WaiverTable {
    fn setting(&self, paths: &Paths) -> Result<Setting, String> {
        let place = |at: &String| {
            let split = at
                .rsplit_once(':')
                .and_then(|(file, line)| Some((file, line.parse().ok()?)));
            let (file, line) = split.ok_or_else(|| format!("`at = {at:?}` is not FILE:LINE"))?;
            Ok::<_, String>((paths.way(file)?, line))
        };
        let waiver = Waiver {
            place: self.at.as_ref().map(place).transpose()?,
            text: format!("{}: {}", self.kind, self.reason),
        };
        Ok(Setting::new("--waive", Some(&waiver.to_string())))
    }
}

fn plain(flag: &str, values: &[String]) -> impl Iterator<Item = Setting> {
    values
        .iter()
        .map(move |value| Setting::new(flag, Some(value)))
}

/// Turns paths from the project's folder into paths from the main file's. Both are without links.
struct Paths {
    root: PathBuf,
    folder: PathBuf,
}

impl Paths {
    fn new(root: &Path, main: &Path) -> Result<Self, String> {
        let real = |folder: &Path| {
            let real = Path::new(".").join(folder).canonicalize();
            real.map_err(|cause| format!("cannot read {}: {cause}", folder.display()))
        };
        Ok(Self {
            root: real(root)?,
            folder: real(main.parent().unwrap_or(root))?,
        })
    }

    fn way(&self, path: &str) -> Result<String, String> {
        if path.starts_with('/') || path.contains(['\\', ':']) {
            return Err(format!(
                "write `{path}` as a path from the project's folder, with `/`"
            ));
        }
        let to = self.root.join(path);
        let pairs = self.folder.components().zip(to.components());
        let common = pairs.take_while(|(own, other)| own == other).count();
        let up = self
            .folder
            .components()
            .skip(common)
            .map(|_| Component::ParentDir);
        let steps = up.chain(to.components().skip(common));
        let steps = Vec::from_iter(steps.map(|step| step.as_os_str().to_string_lossy()));
        Ok(if steps.is_empty() {
            ".".into()
        } else {
            steps.join("/")
        })
    }

    fn settings(&self, flag: &str, paths: &[String]) -> Result<Vec<Setting>, String> {
        let setting = |path: &String| Ok(Setting::new(flag, Some(&self.way(path)?)));
        paths.iter().map(setting).collect()
    }

    /// Reads words of the command line, such as `["--checks", "all,conversion"]`.
    fn options(&self, words: &[String]) -> Result<Vec<Setting>, String> {
        let mut settings = Setting::from_words(words.to_vec())?;
        for setting in settings.iter_mut().filter(|it| it.is_path()) {
            setting.value = setting.value.as_ref().map(|it| self.way(it)).transpose()?;
        }
        Ok(settings)
    }
}
