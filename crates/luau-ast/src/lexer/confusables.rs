//! Characters that are easily taken for ASCII, as word processors and input methods produce them.

const LOOK_ALIKES: &[(&str, &str)] = &[
    (
        " ",
        "\u{a0}\u{1680}\u{2000}\u{2001}\u{2002}\u{2003}\u{2004}\u{2005}\u{2006}\u{2007}\u{2008}\u{2009}\u{200a}\u{2028}\u{2029}\u{202f}\u{205f}",
    ),
    ("-", "‐‑‒–−⁃˗➖﹘"),
    ("'", "‘’‛′´ʹʻʼʽʾˈ"),
    ("''", "“”‟″ʺ˝〃"),
    (",", "‚¸"),
    (".", "․܁܂"),
    ("..", "‥"),
    ("...", "…"),
    (":", "∶ː˸։׃꞉︰"),
    (";", "\u{37e}"),
    ("!", "ǃⵑ"),
    ("?", "ʔɁ"),
    ("*", "∗⁎٭"),
    ("/", "⁄∕╱⧸"),
    ("\\", "∖⧵⧹﹨"),
    ("+", "➕᛭"),
    ("=", "⹀゠꓿᐀"),
    ("<", "‹˂❮ᐸ"),
    (">", "›˃❯ᐳ"),
    ("(", "❨❲〔"),
    (")", "❩❳〕"),
    ("{", "❴"),
    ("}", "❵"),
    ("^", "ˆ˄"),
    ("~", "˜∼⁓"),
    ("_", "ߺ﹍﹎﹏"),
    ("A", "ΑА"),
    ("B", "ΒВ"),
    ("C", "СϹ"),
    ("E", "ΕЕ"),
    ("H", "ΗН"),
    ("J", "Ј"),
    ("K", "ΚК"),
    ("M", "ΜМ"),
    ("N", "Ν"),
    ("O", "ΟО"),
    ("P", "ΡР"),
    ("S", "Ѕ"),
    ("T", "ΤТ"),
    ("X", "ΧХ"),
    ("Y", "ΥУ"),
    ("Z", "Ζ"),
    ("a", "аαɑ"),
    ("c", "сϲ"),
    ("d", "ԁ"),
    ("e", "е"),
    ("g", "ɡ"),
    ("h", "һ"),
    ("i", "іıι"),
    ("j", "јϳ"),
    ("l", "ΙІǀ∣"),
    ("o", "οоσ"),
    ("p", "рρ"),
    ("r", "г"),
    ("s", "ѕ"),
    ("u", "υ"),
    ("v", "ν"),
    ("x", "х×"),
    ("y", "уγ"),
];

/// The ASCII text that `character` resembles.
pub(super) fn look_alike(character: char) -> Option<String> {
    let code = u32::from(character);
    let ascii = match code {
        // Full-width forms.
        0xff01..=0xff5e => code - 0xff01 + u32::from(b'!'),
        // Mathematical alphabets, each of 26 capitals and 26 small letters, and then digits.
        0x1d400..=0x1d6a3 => match (code - 0x1d400) % 52 {
            capital @ ..26 => u32::from(b'A') + capital,
            small => u32::from(b'a') + small - 26,
        },
        0x1d7ce..=0x1d7ff => u32::from(b'0') + (code - 0x1d7ce) % 10,
        _ => {
            let found = LOOK_ALIKES
                .iter()
                .find(|(_, others)| others.contains(character))?;
            return Some(found.0.to_owned());
        }
    };
    char::from_u32(ascii).map(String::from)
}
