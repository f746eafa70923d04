//! How the tables that go by discriminants are cut into files.

use serde::{Deserialize, Serialize};

use crate::forms::Discriminant;

/// All discriminants up to this size are tabulated, whether in use or not.
const SMALL: u64 = 2000;

/// The discriminants of one file: those with `first` ≤ |D| ≤ `last`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Sizes {
    first: u64,
    last: u64,
}

impl Sizes {
    /// The small discriminants share a file, and each other one has its own.
    pub fn around(discriminant: i64) -> Sizes {
        let size = discriminant.unsigned_abs();
        if size <= SMALL { Sizes { first: 3, last: SMALL } } else { Sizes { first: size, last: size } }
    }

    pub fn is_valid(self) -> bool {
        self.last <= Discriminant::LIMIT as u64 && Sizes::around(self.last as i64) == self
    }

    pub fn stem(self) -> String {
        format!("d{:014}", self.first)
    }

    pub fn discriminants(self) -> Vec<Discriminant> {
        (self.first..=self.last).filter_map(|size| Discriminant::new(-(size as i64)).ok()).collect()
    }
}
