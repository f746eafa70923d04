//! Stored polynomials and class groups as files that gp, Sage and Magma load.

use std::collections::BTreeSet;

use rug::Integer;

use super::Destination;
use super::databases::file_stem;
use crate::formats::polynomial::{Language, Script, Subject};
use crate::forms::{ClassGroup, Discriminant};
use crate::job::Job;
use crate::modular::invariant::ModularInvariant;
use crate::modular::level::Level;
use crate::store::Store;
use crate::store::query::{Cell, Heading, Sink};
use crate::store::sinks::write_error;
use crate::{Error, Result};

/// A table whose rows make up values, each known by a level or a discriminant.
#[derive(Clone, Copy, PartialEq)]
pub enum Family {
    Modular(ModularInvariant),
    Class,
    Groups,
}

impl Family {
    /// The family of that name in `export`, where `phi` is that of `invariant`.
    pub fn named(name: &str, invariant: ModularInvariant) -> Option<Family> {
        let all = [Family::Modular(ModularInvariant::J), Family::Class, Family::Groups];
        all.into_iter()
            .find(|family| family.table() == name)
            .or((name == "phi").then_some(Family::Modular(invariant)))
    }

    fn table(self) -> &'static str {
        match self {
            Family::Modular(ModularInvariant::J) => "modular_polynomials",
            Family::Modular(_) => "small_modular_polynomials",
            Family::Class => "class_polynomials",
            Family::Groups => "class_groups",
        }
    }
}

/// Writes one `level` as a value, or else a list of the values of which some row meets `condition`.
/// A folder gets a file for each Φ_ℓ.
pub fn write(
    store: &Store,
    family: Family,
    level: Option<u64>,
    condition: Option<&str>,
    language: Language,
    to: &Destination,
) -> Result<()> {
    let (table, job) = (family.table(), Job::default());
    let (key, rows) = match family {
        Family::Modular(ModularInvariant::J) => ("ell", "1".into()),
        Family::Modular(invariant) => ("ell", format!("invariant = '{}'", invariant.name())),
        _ => ("discriminant", "1".into()),
    };
    let of_level = level.map(|level| format!("ell = {level} AND ")).unwrap_or_default();
    let keys = store.keys_where(
        table,
        key,
        &format!("{rows} AND {of_level}({}\n)", condition.unwrap_or("1")),
        &job,
    )?;
    if keys.is_empty() {
        return Err(Error::NotFound(format!("the table {table} has no such rows")));
    }
    let put = |name: &str, keys: &[i64], many| {
        let extension = format!("{language:?}").to_lowercase();
        to.or_within(&format!("{name}.{extension}")).write(|out| {
            let script = Script::new(out, language, many).map_err(write_error)?;
            let mut values = Values { script, family, wanted: keys.iter().copied().collect(), open: None };
            match keys {
                [only] => {
                    store.dump_where(table, &format!("{rows} AND {key} = {only}"), &mut values, &job)?
                }
                _ => store.dump_where(table, &rows, &mut values, &job)?,
            }
            values.script.finish().map_err(write_error)
        })
    };
    if let Family::Modular(invariant) = family
        && (level.is_some() || to.folder().is_some())
    {
        keys.iter().try_for_each(|&ell| put(&file_stem(Level { invariant, ell: ell as u64 }), &[ell], false))
    } else {
        put(table, &keys, true)
    }
}

/// Turns rows, in the order of the table, into values.
struct Values<'a> {
    script: Script<'a>,
    family: Family,
    /// Each is written once, even if two files hold it.
    wanted: BTreeSet<i64>,
    /// The polynomial that is being written.
    open: Option<i64>,
}

impl Sink for Values<'_> {
    fn columns(&mut self, _: &[Heading]) -> Result<()> {
        Ok(())
    }

    fn row(&mut self, cells: &[Cell]) -> Result<()> {
        let damaged = || Error::Store(format!("the table {} has a damaged row", self.family.table()));
        let (key, term) = match *cells {
            [Cell::Integer(key), ..] if self.family == Family::Groups => (key, None),
            [.., Cell::Integer(key), Cell::Integer(i), Cell::Integer(j), Cell::Big(c)] => {
                (key, Some((i, j, c)))
            }
            [Cell::Integer(key), Cell::Integer(i), Cell::Big(c)] => (key, Some((i, 0, c))),
            _ => return Err(damaged()),
        };
        let term = term.map(|(i, j, c)| {
            Ok::<_, Error>((i as u32, j as u32, c.parse::<Integer>().map_err(|_| damaged())?))
        });
        let term = term.transpose()?;
        if self.open != Some(key) {
            self.finish()?;
            if !self.wanted.remove(&key) {
                return Ok(());
            }
            let subject = match self.family {
                Family::Modular(invariant) => Subject::Modular(Level::new(invariant, key as u64)?),
                Family::Class => Subject::Class { discriminant: key, invariant: "j" },
                Family::Groups => {
                    return self
                        .script
                        .class_group(&ClassGroup::new(Discriminant::new(key)?))
                        .map_err(write_error);
                }
            };
            self.script.begin(&subject, None).map_err(write_error)?;
            self.open = Some(key);
        }
        term.map_or(Ok(()), |(i, j, c)| self.script.term(i, j, &c)).map_err(write_error)
    }

    fn finish(&mut self) -> Result<()> {
        self.open.take().map_or(Ok(()), |_| self.script.end()).map_err(write_error)
    }
}
