//! Case-blind names for enums, and the hint that follows a misspelling.

use crate::error::{Error, Result};

/// Declares an enum whose variants have names: the first is printed, all are read.
macro_rules! named_enum {
    ($(#[$meta:meta])* $vis:vis enum $name:ident: $what:literal {
        $($(#[$doc:meta])* $variant:ident = $text:literal $(| $alias:literal)*,)*
    }) => {
        $(#[$meta])*
        #[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
        #[non_exhaustive]
        $vis enum $name { $($(#[$doc])* $variant,)* }

        impl $name {
            pub(crate) const NAMES: &[(&str, Self)] =
                &[$(($text, Self::$variant), $(($alias, Self::$variant),)*)*];
            #[allow(dead_code, reason = "only some of these enums are ever listed")]
            pub(crate) const ALL: &[Self] = &[$(Self::$variant,)*];
        }

        impl std::fmt::Display for $name {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                f.pad(match self { $(Self::$variant => $text,)* })
            }
        }

        impl std::str::FromStr for $name {
            type Err = $crate::error::Error;
            fn from_str(text: &str) -> $crate::error::Result<Self> {
                $crate::support::names::look_up($what, text, Self::NAMES)
            }
        }
    };
}
pub(crate) use named_enum;

/// The form in which names are compared.
pub(crate) fn fold(name: &str) -> String {
    name.trim().to_lowercase().replace('_', "-")
}

/// The value that `text` names.
pub(crate) fn look_up<T: Copy>(what: &str, text: &str, names: &[(&str, T)]) -> Result<T> {
    let wanted = fold(text);
    let found = names.iter().find(|(name, _)| fold(name) == wanted);
    found.map(|&(_, value)| value).ok_or_else(|| unknown(what, text, names.iter().map(|(name, _)| *name)))
}

/// The refusal of a name, with the nearest right one and, if they are few, all of them.
pub(crate) fn unknown<'a>(what: &str, text: &str, known: impl IntoIterator<Item = &'a str>) -> Error {
    let known: Vec<&str> = known.into_iter().collect();
    let shown = excerpt(text);
    let wanted = fold(&shown);
    let distance = |name: &&&str| strsim::damerau_levenshtein(&wanted, &fold(name));
    let mut message = format!("unknown {what} '{shown}'");
    match known.iter().min_by_key(distance) {
        Some(nearest) => message += &format!("; the nearest is '{nearest}'"),
        None => message += "; there is none to choose from",
    }
    if (2..=24).contains(&known.len()) {
        message += &format!(" (choose from {})", known.join(", "));
    }
    Error::Input(message)
}

/// A user's text, cut and cleaned to fit in a message.
pub(crate) fn excerpt(text: &str) -> String {
    let clean = |c: char| if c.is_control() { '?' } else { c };
    let mut shown: String = text.trim().chars().take(60).map(clean).collect();
    if text.trim().chars().nth(60).is_some() {
        shown.push('…');
    }
    shown
}
