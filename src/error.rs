//! The one error type.

/// Why there is no answer. An unstable scheme is an answer, never an error.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A value or a file is wrong in itself. The text names it, the cause and the way out.
    #[error("{0}")]
    Input(String),
    /// Each value is sound, but they do not go together, such as `theory` on quadrilaterals.
    #[error("{0}")]
    NotApplicable(String),
    /// The problem is past a limit on size or memory.
    #[error("{0}")]
    TooLarge(String),
    /// The input is sound, but the computation or the writing of its result failed.
    #[error("{0}")]
    Failed(String),
}

pub(crate) type Result<T> = std::result::Result<T, Error>;

impl Error {
    /// The same error, with the place where it arose in front.
    pub(crate) fn within(mut self, place: impl std::fmt::Display) -> Self {
        let (Self::Input(text) | Self::NotApplicable(text) | Self::TooLarge(text) | Self::Failed(text)) = &mut self;
        *text = format!("{place}: {text}");
        self
    }
}

/// Returns early with an error of the given kind.
macro_rules! bail {
    ($kind:ident, $($text:tt)*) => {
        return Err($crate::error::Error::$kind(format!($($text)*)))
    };
}
pub(crate) use bail;
