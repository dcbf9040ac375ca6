//! Between the protocol's URIs and paths.

use std::fmt::Write;

/// A document that is no file gets a path at which there is none.
pub(crate) fn to_path(uri: &str) -> String {
    let Some(rest) = uri.strip_prefix("file://") else {
        return format!("/unsaved/{}", uri.replace(['/', '\\', ':'], "_"));
    };
    let (mut bytes, mut rest) = (
        Vec::new(),
        rest.strip_prefix("localhost").unwrap_or(rest).as_bytes(),
    );
    while let [first, after @ ..] = rest {
        let escaped = after
            .get(..2)
            .filter(|_| *first == b'%')
            .and_then(|digits| u8::from_str_radix(std::str::from_utf8(digits).ok()?, 16).ok());
        bytes.push(escaped.unwrap_or(*first));
        rest = &after[if escaped.is_some() { 2 } else { 0 }..];
    }
    let has_drive = cfg!(windows) && matches!(bytes[..], [b'/', _, b':', ..]);
    String::from_utf8_lossy(&bytes[usize::from(has_drive)..]).into_owned()
}

pub(crate) fn from_path(path: &str) -> String {
    let mut uri = String::from(if path.starts_with('/') {
        "file://"
    } else {
        "file:///"
    });
    for byte in path.bytes() {
        match byte.is_ascii_alphanumeric() || b"/-._~:".contains(&byte) {
            true => uri.push(byte.into()),
            false => _ = write!(uri, "%{byte:02X}"),
        }
    }
    uri
}
