//! Reads settings from the value that a `.config.luau` file returns.

use super::Config;

/// Runs `.config.luau` files. A closure with the signature of [`evaluate`](Self::evaluate) is one.
///
/// The files are as untrusted as any script, so run each in a fresh sandbox with limits on time and
/// memory, and limit the depth and size of the copy: tables can be cyclic. Upstream names the chunk
/// `=config` and allows it two seconds.
pub trait ConfigEvaluator: Send + Sync {
    /// Gives a copy of the one value that the script returns, or an error message.
    fn evaluate(&self, source: &[u8]) -> Result<ConfigValue, String>;
}

impl<F: Fn(&[u8]) -> Result<ConfigValue, String> + Send + Sync> ConfigEvaluator for F {
    fn evaluate(&self, source: &[u8]) -> Result<ConfigValue, String> {
        self(source)
    }
}

/// A Luau value as plain data.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum ConfigValue {
    /// A boolean.
    Boolean(bool),
    /// A number.
    Number(f64),
    /// A string.
    String(String),
    /// A table's keys and values, in any order. An array's keys are numbers from 1.
    Table(Vec<(ConfigValue, ConfigValue)>),
}

/// Everything outside the `luau` table belongs to other tools, and unknown keys in it are skipped.
pub(super) fn interpret(value: &ConfigValue, folder: &str) -> Result<Config, String> {
    let mut config = Config::default();
    let root = value
        .as_table()
        .ok_or("configuration did not return a table")?;
    let Some((_, settings)) = root.iter().find(|(key, _)| key.as_str() == Some("luau")) else {
        return Ok(config);
    };
    let expected =
        |key: &str, kind: &str| format!("configuration value for key \"{key}\" must be {kind}");
    let fields = |key: &str, table| {
        named_fields(
            key,
            ConfigValue::as_table(table).ok_or_else(|| expected(key, "a table"))?,
        )
    };
    for (key, value) in fields("luau", settings)? {
        let boolean = || value.as_bool().ok_or_else(|| expected(key, "a boolean"));
        match key {
            "languagemode" => config
                .set_language_mode(value.as_str().ok_or_else(|| expected(key, "a string"))?)?,
            "linterrors" => config.lint_errors = Some(boolean()?),
            "typeerrors" => config.type_errors = Some(boolean()?),
            "globals" => {
                config.globals = globals(
                    value
                        .as_table()
                        .ok_or_else(|| expected(key, "an array of strings"))?,
                )?
            }
            "lint" => {
                for (name, enabled) in fields(key, value)? {
                    let enabled = enabled
                        .as_bool()
                        .ok_or("configuration values in \"lint\" table must be booleans")?;
                    config.set_lint(name, enabled)?;
                }
            }
            "aliases" => {
                for (name, target) in fields(key, value)? {
                    let target = target
                        .as_str()
                        .ok_or("configuration values in \"aliases\" table must be strings")?;
                    config.add_alias(name, target, folder)?;
                }
            }
            _ => {}
        }
    }
    Ok(config)
}

type Entry = (ConfigValue, ConfigValue);

/// Sorted by name, so that the result does not depend on the table's order and `"*"` precedes each lint.
fn named_fields<'a>(
    table: &str,
    entries: &'a [Entry],
) -> Result<Vec<(&'a str, &'a ConfigValue)>, String> {
    let fields: Option<Vec<_>> = entries
        .iter()
        .map(|(key, value)| Some((key.as_str()?, value)))
        .collect();
    let mut fields =
        fields.ok_or_else(|| format!("configuration keys in \"{table}\" table must be strings"))?;
    fields.sort_by_key(|&(name, _)| name);
    Ok(fields)
}

fn globals(entries: &[Entry]) -> Result<Vec<String>, String> {
    let mut names = vec![String::new(); entries.len()];
    for (key, name) in entries {
        let &ConfigValue::Number(index) = key else {
            return Err("configuration array \"globals\" must only have numeric keys".into());
        };
        if index.fract() != 0.0 || !(1.0..=entries.len() as f64).contains(&index) {
            return Err("configuration array \"globals\" contains invalid numeric key".into());
        }
        let name = name
            .as_str()
            .ok_or("configuration value in \"globals\" table must be a string")?;
        names[index as usize - 1] = name.into();
    }
    Ok(names)
}

impl ConfigValue {
    fn as_bool(&self) -> Option<bool> {
        match *self {
            ConfigValue::Boolean(value) => Some(value),
            _ => None,
        }
    }

    fn as_str(&self) -> Option<&str> {
        match self {
            ConfigValue::String(text) => Some(text),
            _ => None,
        }
    }

    fn as_table(&self) -> Option<&[Entry]> {
        match self {
            ConfigValue::Table(entries) => Some(entries),
            _ => None,
        }
    }
}
