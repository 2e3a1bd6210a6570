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

/// Whether `wanted` reads as a slip for `name`. Short names and numbers that differ are other methods.
fn is_slip(wanted: &str, name: &str) -> bool {
    let digits = |text: &str| text.chars().filter(char::is_ascii_digit).collect::<String>();
    let is_near = 4 * strsim::damerau_levenshtein(wanted, name) <= wanted.len().max(name.len());
    let is_start = wanted.len().min(name.len()) >= 3 && (wanted.starts_with(name) || name.starts_with(wanted));
    // In a short name, a new first letter makes another method, as hdg is to ldg.
    let is_typo = wanted.len() == name.len()
        && wanted.get(..1) == name.get(..1)
        && strsim::damerau_levenshtein(wanted, name) == 1;
    digits(wanted) == digits(name) && (is_near || is_start || is_typo)
}

/// The refusal of a name, with the one that was likely meant and, if they are few, all of them.
pub(crate) fn unknown<'a>(what: &str, text: &str, known: impl IntoIterator<Item = &'a str>) -> Error {
    let known: Vec<&str> = known.into_iter().collect();
    let shown = excerpt(text);
    let wanted = fold(&shown);
    let slips = known.iter().filter(|name| is_slip(&wanted, &fold(name)));
    let nearest = slips.min_by_key(|name| strsim::damerau_levenshtein(&wanted, &fold(name)));
    let choices = known[..known.len().min(80)].join(", ");
    let way_out = match nearest {
        Some(nearest) if (2..=24).contains(&known.len()) => {
            format!("the nearest is '{nearest}' (choose from {choices})")
        }
        Some(nearest) => format!("the nearest is '{nearest}'"),
        None if known.is_empty() => "there is none to choose from".into(),
        None => format!("choose from {choices}"),
    };
    Error::Input(format!("unknown {what} '{shown}'; {way_out}"))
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
