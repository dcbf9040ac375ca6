//! The settings that `.luaurc` and `.config.luau` files hold.

mod loader;
mod luaurc;
mod script;

use std::collections::BTreeMap;

pub(crate) use loader::{Found, Loader};
pub use script::{ConfigEvaluator, ConfigValue};

/// The lints that a configuration file may name.
pub const LINT_NAMES: &[&str] = &[
    "UnknownGlobal",
    "DeprecatedGlobal",
    "GlobalUsedAsLocal",
    "LocalShadow",
    "SameLineStatement",
    "MultiLineStatement",
    "LocalUnused",
    "FunctionUnused",
    "ImportUnused",
    "BuiltinGlobalWrite",
    "PlaceholderRead",
    "UnreachableCode",
    "UnknownType",
    "ForRange",
    "UnbalancedAssignment",
    "ImplicitReturn",
    "DuplicateLocal",
    "FormatString",
    "TableLiteral",
    "UninitializedLocal",
    "DuplicateFunction",
    "DeprecatedApi",
    "TableOperations",
    "DuplicateCondition",
    "MisleadingAndOr",
    "CommentDirective",
    "IntegerParsing",
    "ComparisonPrecedence",
    "RedundantNativeAttribute",
];

/// The settings that apply to a file. The default is what applies with no configuration file.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Config {
    language_mode: Option<LanguageMode>,
    /// The setting of `"*"`, which `lints` overrides.
    all_lints: Option<bool>,
    lints: BTreeMap<&'static str, bool>,
    lint_errors: Option<bool>,
    type_errors: Option<bool>,
    globals: Vec<String>,
    /// Keyed by the name in lower case.
    aliases: BTreeMap<String, Alias>,
}

/// How strictly a file is type checked.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum LanguageMode {
    /// `nocheck`: no type errors.
    NoCheck,
    /// `nonstrict`: only code that is sure to fail is reported.
    NonStrict,
    /// `strict`: types are inferred and enforced.
    Strict,
}

/// A name that a require path can start with, after `@`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Alias {
    name: String,
    target: String,
    folder: String,
}

impl Alias {
    /// The name as it was written.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// What it stands for, as it was written: a relative path, an absolute path or another alias.
    pub fn target(&self) -> &str {
        &self.target
    }

    /// The absolute path of the folder that defines it, where a relative target starts.
    pub fn folder(&self) -> &str {
        &self.folder
    }
}

impl Config {
    /// The mode of files that have no `--!` mode comment, if a configuration file sets one.
    pub fn language_mode(&self) -> Option<LanguageMode> {
        self.language_mode
    }

    /// Whether the lint with this name is on. Every lint is until a file switches it off.
    pub fn is_lint_enabled(&self, name: &str) -> bool {
        self.lints
            .get(name)
            .copied()
            .or(self.all_lints)
            .unwrap_or(true)
    }

    /// Whether lints count as errors. By default they do not.
    pub fn lint_errors(&self) -> bool {
        self.lint_errors.unwrap_or(false)
    }

    /// Whether type errors count as errors. By default they do.
    pub fn type_errors(&self) -> bool {
        self.type_errors.unwrap_or(true)
    }

    /// Extra globals, of type `any`, from the outermost folder inwards.
    pub fn globals(&self) -> &[String] {
        &self.globals
    }

    /// The alias with this name, whatever its case.
    pub fn alias(&self, name: &str) -> Option<&Alias> {
        self.aliases.get(&name.to_ascii_lowercase())
    }

    /// The aliases, in order of name.
    pub fn aliases(&self) -> impl Iterator<Item = &Alias> {
        self.aliases.values()
    }

    /// Lays the settings of an inner folder over these.
    pub(crate) fn merge(&mut self, inner: &Config) {
        self.language_mode = inner.language_mode.or(self.language_mode);
        self.lint_errors = inner.lint_errors.or(self.lint_errors);
        self.type_errors = inner.type_errors.or(self.type_errors);
        if inner.all_lints.is_some() {
            self.all_lints = inner.all_lints;
            self.lints.clear();
        }
        self.lints.extend(&inner.lints);
        self.globals.extend_from_slice(&inner.globals);
        self.aliases.extend(inner.aliases.clone());
    }

    fn set_language_mode(&mut self, name: &str) -> Result<(), String> {
        self.language_mode = Some(match name {
            "nocheck" => LanguageMode::NoCheck,
            "nonstrict" => LanguageMode::NonStrict,
            "strict" => LanguageMode::Strict,
            _ => {
                return Err(format!(
                    "Bad mode \"{name}\".  Valid options are nocheck, nonstrict, and strict"
                ));
            }
        });
        Ok(())
    }

    fn set_lint(&mut self, name: &str, enabled: bool) -> Result<(), String> {
        if name == "*" {
            self.all_lints = Some(enabled);
            self.lints.clear();
        } else {
            let known = LINT_NAMES.iter().find(|&&known| known == name);
            self.lints.insert(
                known.ok_or_else(|| format!("Unknown lint {name}"))?,
                enabled,
            );
        }
        Ok(())
    }

    /// The first definition of a name in a file wins.
    fn add_alias(&mut self, name: &str, target: &str, folder: &str) -> Result<(), String> {
        let allowed = |c: char| c.is_ascii_alphanumeric() || matches!(c, '-' | '_' | '.');
        if matches!(name, "" | "." | "..")
            || !name.strip_prefix('@').unwrap_or(name).chars().all(allowed)
        {
            return Err(format!("Invalid alias {name}"));
        }
        let alias = Alias {
            name: name.into(),
            target: target.into(),
            folder: folder.into(),
        };
        self.aliases
            .entry(name.to_ascii_lowercase())
            .or_insert(alias);
        Ok(())
    }
}
