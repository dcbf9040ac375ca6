//! Luau's require paths, aliases and configuration files, over an abstract file system.
//!
//! A [`Resolver`] answers two questions, for the runtime and the type checker alike: which file a
//! `require` names, and which [`Config`] applies to a file. It runs no code and keeps no module
//! results. To read `.config.luau` files, give it a [`ConfigEvaluator`].
//!
//! ```
//! use luau_require::{LanguageMode, MemoryFileSystem, Resolver};
//!
//! let files = MemoryFileSystem::from_iter([
//!     (".luaurc", r#"{ "languageMode": "strict", "aliases": { "lib": "./vendor" } }"#),
//!     ("src/main.luau", "return require('@lib/json')"),
//!     ("vendor/json/init.luau", "return {}"),
//! ]);
//! let resolver = Resolver::new(files);
//!
//! let module = resolver.resolve("src/main.luau", "@lib/json")?;
//! assert_eq!(module.chunk_name(), "@./vendor/json/init.luau");
//! assert_eq!(resolver.read(&module)?, b"return {}");
//!
//! let config = resolver.config_for("src/main.luau")?;
//! assert_eq!(config.language_mode(), Some(LanguageMode::Strict));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

#![forbid(unsafe_code)]

mod config;
mod error;
mod file_system;
mod location;
mod path;
mod resolver;

pub use config::{Alias, Config, ConfigEvaluator, ConfigValue, LINT_NAMES, LanguageMode};
pub use error::{ConfigError, RequireError, RequireErrorKind};
pub use file_system::{EntryKind, FileSystem, MemoryFileSystem, RealFileSystem};
pub use path::{chunk_name, normalize_path};
pub use resolver::{Module, Resolver};
