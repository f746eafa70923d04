//! The modular functions whose polynomials are computed.

use std::str::FromStr;

use serde::{Deserialize, Serialize};

use crate::error::excerpt;
use crate::{Error, Result};

/// The function that a modular polynomial of level ℓ is about.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum ModularInvariant {
    /// The j-function, with the classical polynomials
    #[default]
    J,
    /// The cube root of j, at every prime level but 3
    Gamma2,
    /// Weber's function f, from level 5
    Weber,
    /// The quotient L^s (eta(Lz)/eta(z))^2s with s = 12/gcd(12, L - 1), whose polynomial relates it to j
    Canonical,
}

impl ModularInvariant {
    /// Its name on the command line and in tables.
    pub fn name(self) -> &'static str {
        match self {
            Self::J => "j",
            Self::Gamma2 => "gamma2",
            Self::Weber => "weber",
            Self::Canonical => "canonical",
        }
    }

    /// Whether its polynomials are symmetric in X and Y, so that only the terms XⁱYʲ with i ≥ j are listed.
    pub fn is_symmetric(self) -> bool {
        self != Self::Canonical
    }

    /// Whether it has a polynomial at the prime `ell`.
    pub(crate) fn has_level(self, ell: u64) -> bool {
        !matches!((self, ell), (Self::Gamma2, 3) | (Self::Weber, 2 | 3))
    }
}

impl FromStr for ModularInvariant {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        let found =
            [Self::J, Self::Gamma2, Self::Weber, Self::Canonical].into_iter().find(|f| f.name() == name);
        found.ok_or_else(|| {
            Error::Input(format!(
                "the invariant must be j, gamma2, weber or canonical, not {}",
                excerpt(name)
            ))
        })
    }
}
