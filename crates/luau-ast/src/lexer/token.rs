//! The kinds of token, and how errors name them.

use logos::Logos;

use super::confusables;
use crate::{Name, Span};

#[derive(Clone, Copy, Debug)]
pub(crate) struct Token {
    pub(crate) kind: Kind,
    pub(crate) span: Span,
    /// The text of a name or an attribute.
    pub(crate) name: Option<Name>,
}

macro_rules! kinds {
    (fixed { $($fixed:ident = $text:literal,)* } $($rest:tt)*) => {
        /// Tokens with a closing delimiter are only opened here; the lexer finds their end.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Logos)]
        #[logos(source = [u8], skip br"[ \t\r\n\x0b\x0c]+")]
        pub(crate) enum Kind {
            $(#[token($text)] $fixed,)*
            $($rest)*
        }

        impl Kind {
            /// The text of a keyword or an operator.
            pub(crate) fn spelling(self) -> Option<&'static str> {
                match self {
                    $(Self::$fixed => std::str::from_utf8($text).ok(),)*
                    _ => None,
                }
            }
        }
    };
}

kinds! {
    fixed {
        And = b"and", Break = b"break", Do = b"do", Else = b"else", Elseif = b"elseif", End = b"end",
        False = b"false", For = b"for", Function = b"function", If = b"if", In = b"in",
        Local = b"local", Nil = b"nil", Not = b"not", Or = b"or", Repeat = b"repeat",
        Return = b"return", Then = b"then", True = b"true", Until = b"until", While = b"while",
        Plus = b"+", Minus = b"-", Star = b"*", Slash = b"/", SlashSlash = b"//", Percent = b"%",
        Caret = b"^", Hash = b"#", Dot = b".", DotDot = b"..", Ellipsis = b"...",
        PlusAssign = b"+=", MinusAssign = b"-=", StarAssign = b"*=", SlashAssign = b"/=",
        SlashSlashAssign = b"//=", PercentAssign = b"%=", CaretAssign = b"^=", DotDotAssign = b"..=",
        Assign = b"=", Equal = b"==", NotEqual = b"~=", Less = b"<", LessEqual = b"<=",
        Greater = b">", GreaterEqual = b">=", OpenParen = b"(", CloseParen = b")",
        OpenBrace = b"{", CloseBrace = b"}", OpenBracket = b"[", CloseBracket = b"]",
        Comma = b",", Semicolon = b";", Colon = b":", ColonColon = b"::", Arrow = b"->",
        Pipe = b"|", Ampersand = b"&", Question = b"?", Bang = b"!", OpenAttributes = b"@[",
    }
    #[regex(b"[A-Za-z_][A-Za-z0-9_]*")]
    Name,
    #[regex(b"@([A-Za-z_][A-Za-z0-9_]*)?")]
    Attribute,
    #[regex(br"\.?[0-9]")]
    Number,
    #[regex(br#"["']"#)]
    String,
    #[regex(br"\[(\[|=)")]
    LongString,
    #[token(b"--")]
    Comment,
    /// `` `text` ``
    #[token(b"`")]
    Backticks,
    /// `` `text{ ``
    InterpolationStart,
    /// `}text{`
    InterpolationMiddle,
    /// `` }text` ``
    InterpolationEnd,
    DoubleBrace,
    BrokenString,
    BrokenComment,
    /// A character that starts no token.
    Stray,
    Eof,
}

impl Kind {
    pub(crate) fn is_keyword(self) -> bool {
        self as u8 <= Self::While as u8
    }

    pub(crate) fn ends_block(self) -> bool {
        matches!(
            self,
            Self::Eof | Self::Else | Self::Elseif | Self::End | Self::Until
        )
    }

    /// The name in "Expected …".
    pub(crate) fn describe(self) -> String {
        match self.spelling() {
            Some(text) => format!("'{text}'"),
            None if self == Self::Eof => "<eof>".to_owned(),
            None => "identifier".to_owned(),
        }
    }
}

impl Token {
    /// What lies between the delimiters of a string.
    pub(crate) fn contents(self, source: &[u8]) -> &[u8] {
        let text = &source[self.span.range()];
        let delimiter = match self.kind {
            Kind::LongString => 2 + text[1..].iter().take_while(|&&byte| byte == b'=').count(),
            _ => 1,
        };
        &text[delimiter..text.len() - delimiter]
    }

    /// The name in "got …".
    pub(crate) fn describe(self, source: &[u8]) -> String {
        let bytes = &source[self.span.range()];
        let text = String::from_utf8_lossy(bytes);
        match self.kind {
            Kind::String | Kind::LongString => {
                format!("\"{}\"", String::from_utf8_lossy(self.contents(source)))
            }
            Kind::Backticks
            | Kind::InterpolationStart
            | Kind::InterpolationMiddle
            | Kind::InterpolationEnd => text.into_owned(),
            Kind::Attribute => format!("'{}'", &text[1..]),
            Kind::BrokenString => "malformed string".to_owned(),
            Kind::BrokenComment => "unfinished comment".to_owned(),
            Kind::DoubleBrace => "'{{', which is invalid (did you mean '\\{'?)".to_owned(),
            Kind::Eof => "<eof>".to_owned(),
            Kind::Stray if !bytes.is_ascii() => describe_foreign(bytes),
            _ => format!("'{text}'"),
        }
    }
}

fn describe_foreign(bytes: &[u8]) -> String {
    let Some(character) = std::str::from_utf8(bytes)
        .ok()
        .and_then(|text| text.chars().next())
    else {
        return "invalid UTF-8 sequence".to_owned();
    };
    let code = u32::from(character);
    match confusables::look_alike(character) {
        Some(ascii) => format!("Unicode character U+{code:x} (did you mean '{ascii}'?)"),
        None => format!("Unicode character U+{code:x}"),
    }
}
