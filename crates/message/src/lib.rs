//! Text for a person, with the options that it names kept as data, so that each front end spells them its own way.
//!
//! ```
//! use edgetide_message::{message, option, set};
//!
//! let advice = message!["raise ", option("maxMemory"), ", or give ", set("window", "1d")];
//! assert_eq!(advice.to_string(), "raise maxMemory, or give window: '1d'");
//! ```
#![forbid(unsafe_code)]

use std::fmt;

use serde::{Deserialize, Serialize};

/// A piece of a [`Message`].
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Part {
    /// Words that read the same everywhere.
    Text(String),
    /// An option.
    Option {
        /// Its name in the API, such as `timeUnit`.
        name: String,
        /// The value to give it, if one is advised.
        value: Option<String>,
    },
}

/// An error's or a warning's text. It displays with options spelled as in the API.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Message(Vec<Part>);

/// Names an option.
pub fn option(name: &str) -> Message {
    Message(vec![Part::Option { name: name.to_owned(), value: None }])
}

/// Names an option with the value to give it.
pub fn set(name: &str, value: impl Into<String>) -> Message {
    Message(vec![Part::Option { name: name.to_owned(), value: Some(value.into()) }])
}

/// Joins texts, options and other messages into a [`Message`].
#[macro_export]
macro_rules! message {
    ($($piece:expr),* $(,)?) => {
        $crate::Message::default()$(.then($piece))*
    };
}

impl Message {
    /// This message, with more after it.
    #[must_use]
    pub fn then(mut self, more: impl Into<Self>) -> Self {
        self.0.extend(more.into().0);
        self
    }

    /// The pieces, in order.
    pub fn parts(&self) -> &[Part] {
        &self.0
    }
}

impl From<String> for Message {
    fn from(text: String) -> Self {
        Self(vec![Part::Text(text)])
    }
}

impl From<&str> for Message {
    fn from(text: &str) -> Self {
        text.to_owned().into()
    }
}

impl fmt::Display for Message {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.iter().try_for_each(|part| match part {
            Part::Text(text) | Part::Option { name: text, value: None } => f.write_str(text),
            Part::Option { name, value: Some(value) } => write!(f, "{name}: '{value}'"),
        })
    }
}
