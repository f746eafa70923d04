//! What a file holds beyond the claims that are checked.

use std::fmt;

use crate::error::excerpt;

/// The names of the parts of a file that no check looks at. A reader takes each field out as it uses it,
/// and whatever is left ends up here, so that a verdict can name it.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Unchecked {
    names: Vec<String>,
    /// How many more there are than [`Unchecked::MAX_NAMES`].
    beyond: usize,
}

impl Unchecked {
    const MAX_NAMES: usize = 100;

    /// Adds a field, by the name that the file gives it.
    pub fn add_field(&mut self, name: &str) {
        self.add(excerpt(name));
    }

    /// Adds something that has no name, by a description.
    pub fn add(&mut self, description: String) {
        if self.names.len() < Self::MAX_NAMES {
            self.names.push(description);
        } else {
            self.beyond += 1;
        }
    }

    /// Adds the parts of `other`, and says in which `place` they stand, unless that is empty.
    pub fn add_all(&mut self, other: &Unchecked, place: &str) {
        match place {
            _ if other.is_empty() => {}
            "" => self.names.push(other.to_string()),
            _ => self.names.push(format!("({place}: {other})")),
        }
    }

    pub fn is_empty(&self) -> bool {
        self.names.is_empty()
    }
}

impl fmt::Display for Unchecked {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&self.names.join(", "))?;
        if self.beyond > 0 { write!(out, " and {} more", self.beyond) } else { Ok(()) }
    }
}
