//! The command line.

pub const HELP: &str = "\
Usage: peer [options] FILE... [-a ARGS...]

Runs each file on upstream Luau. An error prints a traceback and gives exit status 1.

  -O<n>              optimization level, 0 to 2 (default 2)
  -g<n>              debug level, 0 to 2 (default 1)
  -t<n>              type information level, 0 or 1 (default 1, as in upstream's `luau`)
  --coverage <n>     coverage level, 0 to 2 (default 0)
  --codegen          run as native code
  --bytecode         the files hold bytecode, not source
  --emit <OUT>       write the bytecode of one file to OUT, and run nothing
  --compile-only     compile the files, and run nothing
  --all-flags        switch on every `Luau*` flag; the compiler then writes version 14
  --flag <NAME[=false]>
                     set one flag. LuauEmitCallFeedback gives version 11,
                     LuauBytecodeCostModel 12, LuauCompileEmitVectorDouble 13
  --chunkname <NAME> the chunk name, such as `=test` (default `@` and the path)
  -a <ARGS...>       pass the rest to the script as `...`
  -h, --help         print this text
";

pub enum Action {
    Run,
    RunBytecode,
    Emit(String),
    CompileOnly,
    Help,
}

pub struct Options {
    pub action: Action,
    pub optimization: i32,
    pub debug: i32,
    pub type_info: i32,
    pub coverage: i32,
    pub codegen: bool,
    pub all_flags: bool,
    pub flags: Vec<String>,
    pub chunk_name: Option<String>,
    pub files: Vec<String>,
    pub arguments: Vec<String>,
}

impl Options {
    pub fn parse(mut words: impl Iterator<Item = String>) -> Result<Self, String> {
        let mut options = Options {
            action: Action::Run,
            optimization: 2,
            debug: 1,
            type_info: 1,
            coverage: 0,
            codegen: false,
            all_flags: false,
            flags: Vec::new(),
            chunk_name: None,
            files: Vec::new(),
            arguments: Vec::new(),
        };
        while let Some(word) = words.next() {
            let mut value = |name: &str| match &word[name.len()..] {
                "" => words.next().ok_or(format!("{name} needs a value")),
                attached => Ok(attached.to_owned()),
            };
            let mut level = |name: &str, highest: i32| {
                let level = value(name)?.parse().ok();
                level
                    .filter(|level| (0..=highest).contains(level))
                    .ok_or(format!("{name} takes a level from 0 to {highest}"))
            };
            match word.as_str() {
                "-h" | "--help" => options.action = Action::Help,
                "--codegen" => options.codegen = true,
                "--bytecode" => options.action = Action::RunBytecode,
                "--compile-only" => options.action = Action::CompileOnly,
                "--all-flags" => options.all_flags = true,
                "--coverage" => options.coverage = level("--coverage", 2)?,
                "--emit" => options.action = Action::Emit(value("--emit")?),
                "--flag" => options.flags.push(value("--flag")?),
                "--chunkname" => options.chunk_name = Some(value("--chunkname")?),
                "-a" | "--program-args" => options.arguments.extend(&mut words),
                _ if word.starts_with("-O") => options.optimization = level("-O", 2)?,
                _ if word.starts_with("-g") => options.debug = level("-g", 2)?,
                _ if word.starts_with("-t") => options.type_info = level("-t", 1)?,
                _ if word.starts_with('-') => {
                    return Err(format!("unknown option {word}; see --help"));
                }
                _ => options.files.push(word),
            }
        }
        match (&options.action, options.files.len()) {
            (Action::Help, _) => Ok(options),
            (_, 0) => Err("no file given; see --help".into()),
            (Action::Emit(_), 2..) => Err("--emit takes one file".into()),
            _ => Ok(options),
        }
    }
}
