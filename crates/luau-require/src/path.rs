//! Paths as text: `/`-separated and resolved without looking at the file system.

/// Gives a path the form that Luau shows in messages.
///
/// Separators become `/`, `.` and inner `..` go, and a relative path starts with `./` or `../`.
///
/// ```
/// assert_eq!(luau_require::normalize_path("src/../lib\\json.luau"), "./lib/json.luau");
/// ```
pub fn normalize_path(path: &str) -> String {
    let (root, rest) = path.split_at(root_length(path));
    let mut parts = Vec::new();
    for part in rest.split(['/', '\\']) {
        match (part, parts.last()) {
            ("" | ".", _) => {}
            ("..", None) if !root.is_empty() => {}
            ("..", Some(&last)) if last != ".." => {
                parts.pop();
            }
            _ => parts.push(part),
        }
    }
    let prefix = match (root, parts.first()) {
        ("", Some(&"..")) => "",
        ("", _) => "./",
        _ => &root.replace('\\', "/"),
    };
    format!("{prefix}{}", parts.join("/"))
}

/// The chunk name for a script at this path, which lets the script use `require`.
///
/// ```
/// assert_eq!(luau_require::chunk_name("main.luau"), "@./main.luau");
/// ```
pub fn chunk_name(path: &str) -> String {
    format!("@{}", normalize_path(path))
}

pub(crate) fn is_absolute(path: &str) -> bool {
    root_length(path) > 0
}

/// The normalized path of `path` as seen from `base`.
pub(crate) fn join(base: &str, path: &str) -> String {
    if is_absolute(path) {
        normalize_path(path)
    } else {
        append(base, path)
    }
}

/// Like [`join`], but never leaves `base` for another root.
pub(crate) fn append(base: &str, path: &str) -> String {
    normalize_path(&format!("{}/{path}", base.trim_end_matches('/')))
}

/// Splits a normalized absolute path into its folder and its name. A root has neither.
pub(crate) fn split_last(path: &str) -> Option<(&str, &str)> {
    let root = root_length(path);
    let slash = path.rfind('/').filter(|_| path.len() > root)?;
    Some((&path[..slash.max(root)], &path[slash + 1..]))
}

fn root_length(path: &str) -> usize {
    match path.as_bytes() {
        [b'/' | b'\\', b'/' | b'\\', ..] if cfg!(windows) => 2,
        [b'/' | b'\\', ..] => 1,
        [drive, b':', b'/' | b'\\', ..] if cfg!(windows) && drive.is_ascii_alphabetic() => 3,
        _ => 0,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn normalizes() {
        for (path, expected) in [
            ("", "./"),
            (".", "./"),
            ("a", "./a"),
            ("a/b/../c/", "./a/c"),
            ("a/../..", ".."),
            ("../../a", "../../a"),
            ("/../a//b/.", "/a/b"),
            ("/a/..", "/"),
            ("..a\\b", "./..a/b"),
        ] {
            assert_eq!(normalize_path(path), expected, "{path}");
            assert_eq!(normalize_path(expected), expected);
        }
    }

    #[test]
    fn splits() {
        assert_eq!(split_last("/a/b"), Some(("/a", "b")));
        assert_eq!(split_last("/a"), Some(("/", "a")));
        assert_eq!(split_last("/"), None);
    }
}
