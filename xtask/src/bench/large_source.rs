//! Makes the 100,000-line script that times the parser and compiler.
//!
//! It repeats the benchmark programs, so that the mix of constructs is a real one. Each copy is the
//! body of a function that is never called.

use std::fs::{self, File};
use std::io::{BufWriter, Write};
use std::path::Path;

use anyhow::{Context, Result, ensure};

const LINES: usize = 100_000;

pub fn write(sources: &[&Path], destination: &Path) -> Result<()> {
    ensure!(!sources.is_empty(), "there are no benchmark programs");
    let file = File::create(destination)
        .with_context(|| format!("cannot write {}", destination.display()))?;
    let mut file = BufWriter::new(file);
    writeln!(file, "local units = {{}}")?;
    let mut lines = 0;
    for (source, unit) in sources.iter().cycle().zip(1..) {
        if lines >= LINES {
            break;
        }
        let body = fs::read_to_string(source)
            .with_context(|| format!("cannot read {}", source.display()))?;
        let text = format!("units[{unit}] = function(...)\n{body}\nend\n");
        file.write_all(text.as_bytes())?;
        lines += text.lines().count();
    }
    writeln!(file, "print(#units)")?;
    Ok(file.flush()?)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn repeats_the_sources_up_to_the_size() {
        let folder = tempfile::tempdir().unwrap();
        let [a, b, output] = ["a", "b", "output"].map(|name| folder.path().join(name));
        fs::write(&a, "first()\n".repeat(97)).unwrap();
        fs::write(&b, "second()\n".repeat(397)).unwrap();
        write(&[&a, &b], &output).unwrap();
        let text = fs::read_to_string(&output).unwrap();
        assert_eq!(text.lines().count(), LINES + 2);
        assert_eq!(text.matches("second()").count(), 200 * 397);
        assert!(write(&[], &output).is_err());
    }
}
