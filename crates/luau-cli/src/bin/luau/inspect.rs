//! Shows a value to a person: a table with its contents.

use luau_vm::{Event, Result, Stack};

const WIDTH: usize = 100;
const DEEPEST: usize = 6;
const MOST_ITEMS: usize = 100;
const MOST_VALUES: usize = 2000;

pub fn is_name(text: &[u8]) -> bool {
    text.first().is_some_and(|first| !first.is_ascii_digit())
        && text
            .iter()
            .all(|&byte| byte.is_ascii_alphanumeric() || byte == b'_')
}

/// The text of the value at a position. A string is quoted only inside a table.
pub fn show(stack: &mut Stack<'_>, position: usize) -> Result<Vec<u8>> {
    if let Some(text) = stack.get(position).as_string() {
        return Ok(text.as_bytes().to_vec());
    }
    Inspector {
        open: Vec::new(),
        shown: 0,
    }
    .value(stack, position)
    .map(String::into_bytes)
}

struct Inspector {
    /// The addresses of the tables around the present value.
    open: Vec<Option<usize>>,
    shown: usize,
}

impl Inspector {
    fn value(&mut self, stack: &mut Stack<'_>, position: usize) -> Result<String> {
        let value = stack.get(position);
        self.shown += 1;
        if let Some(text) = value.as_string() {
            return Ok(quote(text.as_bytes()));
        } else if value.as_table().is_none() || stack.metafield(value, Event::ToString).is_some() {
            let mut text = Vec::new();
            return stack
                .display(position, &mut text)
                .map(|()| String::from_utf8_lossy(&text).into_owned());
        } else if self.open.contains(&value.address()) {
            return Ok("<cycle>".into());
        } else if self.open.len() == DEEPEST {
            return Ok("{...}".into());
        }
        self.open.push(value.address());
        let items = self.items(stack, position)?;
        self.open.pop();
        let line = items.join(", ");
        Ok(match line.len() + 4 * self.open.len() {
            _ if items.is_empty() => "{}".into(),
            ..WIDTH if !line.contains('\n') => format!("{{ {line} }}"),
            _ => format!("{{\n    {},\n}}", items.join(",\n").replace('\n', "\n    ")),
        })
    }

    /// The sequence in order, and then the other keys sorted.
    fn items(&mut self, stack: &mut Stack<'_>, position: usize) -> Result<Vec<String>> {
        let (mut items, mut keyed, mut next, top) = (Vec::new(), Vec::new(), 0, stack.len());
        let mut is_cut = false;
        while let Some((key, value)) = stack.table(position)?.next_pair(&mut next) {
            is_cut = items.len() + keyed.len() == MOST_ITEMS || self.shown >= MOST_VALUES;
            if is_cut {
                break;
            }
            let name = key
                .as_string()
                .filter(|name| is_name(name.as_bytes()))
                .map(|name| String::from_utf8_lossy(name.as_bytes()).into_owned());
            let is_next = key.as_number() == Some(items.len() as f64 + 1.0);
            stack.push(key).and(stack.push(value))?;
            let value = self.value(stack, top + 2)?;
            match name {
                _ if is_next => items.push(value),
                Some(name) => keyed.push(format!("{name} = {value}")),
                None => keyed.push(format!("[{}] = {value}", self.value(stack, top + 1)?)),
            }
            stack.truncate(top);
        }
        keyed.sort();
        Ok(items
            .into_iter()
            .chain(keyed)
            .chain(is_cut.then(|| "...".into()))
            .collect())
    }
}

fn quote(bytes: &[u8]) -> String {
    let chunks = bytes.utf8_chunks().map(|chunk| {
        let valid = chunk.valid().chars().map(|it| {
            if it.is_control() || "\"\\".contains(it) {
                it.escape_default().to_string()
            } else {
                it.into()
            }
        });
        valid.collect::<String>() + &chunk.invalid().escape_ascii().to_string()
    });
    format!("\"{}\"", chunks.collect::<String>())
}
