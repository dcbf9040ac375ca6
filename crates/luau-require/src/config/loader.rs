//! Reads one folder's configuration file, parsing it again only when its text changes.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, PoisonError};

use super::{Config, ConfigEvaluator, luaurc, script};
use crate::error::ConfigError;
use crate::file_system::FileSystem;
use crate::location::Location;

#[derive(Default)]
pub(crate) struct Loader {
    evaluator: Option<Box<dyn ConfigEvaluator>>,
    /// Keyed by the file's absolute path.
    parsed: Mutex<HashMap<String, Parsed>>,
}

/// What a folder holds.
pub(crate) enum Found {
    Nothing,
    Config(Arc<Config>),
    /// A file of each kind, which is an error that each caller words its own way.
    Both,
}

struct Parsed {
    source: Vec<u8>,
    config: Arc<Config>,
}

impl Loader {
    pub fn new(evaluator: Box<dyn ConfigEvaluator>) -> Self {
        Loader {
            evaluator: Some(evaluator),
            parsed: Mutex::default(),
        }
    }

    pub fn load(&self, files: &impl FileSystem, folder: &Location) -> Result<Found, ConfigError> {
        let present = |name| Some(folder.child(name)).filter(|file| file.is_file(files));
        let config = match (present(".luaurc"), present(".config.luau")) {
            (None, None) => return Ok(Found::Nothing),
            (Some(_), Some(_)) => return Ok(Found::Both),
            (Some(file), None) => self.cached(files, &file, |source| {
                luaurc::parse(source, &file.shown, &folder.absolute)
            })?,
            (None, Some(file)) => self.cached(files, &file, |source| {
                let value = match &self.evaluator {
                    Some(evaluator) => evaluator.evaluate(source),
                    None => {
                        Err("this host cannot run configuration scripts; use a .luaurc file".into())
                    }
                };
                value
                    .and_then(|value| script::interpret(&value, &folder.absolute))
                    .map_err(|message| ConfigError::new(&file.shown, None, message))
            })?,
        };
        Ok(Found::Config(config))
    }

    fn cached(
        &self,
        files: &impl FileSystem,
        file: &Location,
        parse: impl FnOnce(&[u8]) -> Result<Config, ConfigError>,
    ) -> Result<Arc<Config>, ConfigError> {
        let source = files.read(&file.absolute).map_err(|error| {
            ConfigError::new(&file.shown, None, format!("cannot be read: {error}"))
        })?;
        let parsed = || self.parsed.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(known) = parsed()
            .get(&file.absolute)
            .filter(|known| known.source == source)
        {
            return Ok(known.config.clone());
        }
        // The lock is free here, because an evaluator may take long.
        let config = Arc::new(parse(
            source.strip_prefix(b"\xEF\xBB\xBF").unwrap_or(&source),
        )?);
        parsed().insert(
            file.absolute.clone(),
            Parsed {
                source,
                config: config.clone(),
            },
        );
        Ok(config)
    }
}
