//! `fibcurve export NAME`.

use std::io::IsTerminal;
use std::path::{Path, PathBuf};

use clap::ValueEnum;

use super::progress::watch;
use super::{Global, budget, output};
use crate::error::excerpt;
use crate::formats::polynomial::Language;
use crate::formats::{CertificateFormat, CurveFormat, number};
use crate::job::Job;
use crate::modular::invariant::ModularInvariant;
use crate::pipeline::plan::selection::{listed, select};
use crate::pipeline::ship::export::{self, TableFormat};
use crate::pipeline::ship::polynomials::{self, Family};
use crate::pipeline::ship::{Destination, atlas, bundle, databases};
use crate::pipeline::tables::stored::StoredTables;
use crate::store::Store;
use crate::store::indices::Status;
use crate::store::results::CertificateKind;
use crate::{Error, Result};

#[derive(clap::Args)]
pub struct Args {
    /// `curves`, `certificates`, `chains`, `probable`, `phi`, `seadata`, `kohel`, `atlas`, `bundle`, or any table or view
    name: String,
    /// The format [default: by the output's extension, else JSON for curves and CSV for tables]
    #[arg(long, value_enum)]
    format: Option<ExportFormat>,
    /// A file, or a folder for one file to a result [default: standard output]
    #[arg(long, value_name = "PATH")]
    output: Option<PathBuf>,
    /// Only these curves or certificates, such as 3..571,2971
    #[arg(long, value_name = "LIST")]
    indices: Option<String>,
    /// Only the rows that meet this condition in SQL, such as "q < 600 AND p % 4 = 3"
    #[arg(long = "where", value_name = "EXPR", allow_hyphen_values = true)]
    condition: Option<String>,
    /// Only this modular polynomial
    #[arg(long, value_name = "L")]
    level: Option<u64>,
    /// The function whose polynomials `phi` writes [default: j]
    #[arg(long, value_enum)]
    invariant: Option<ModularInvariant>,
    /// The largest level in `seadata`. What the store lacks is computed [default: 199]
    #[arg(long, value_name = "L", value_parser = clap::value_parser!(u64).range(3..=100_000))]
    max_level: Option<u64>,
    /// Only these Parquet tables in a bundle, such as square_roots,class_fields, or `none`
    #[arg(long, value_name = "LIST")]
    tables: Option<String>,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum ExportFormat {
    Csv,
    Jsonl,
    Parquet,
    Json,
    #[value(alias = "txt")]
    Text,
    Gp,
    Sage,
    Magma,
    Pari,
    Primo,
    Mpu,
    #[value(alias = "v")]
    Coq,
    Prp,
}

impl ExportFormat {
    fn for_table(self) -> Option<TableFormat> {
        match self {
            Self::Csv => Some(TableFormat::Csv),
            Self::Json => Some(TableFormat::Json),
            Self::Jsonl => Some(TableFormat::JsonLines),
            Self::Parquet => Some(TableFormat::Parquet),
            _ => None,
        }
    }

    fn for_polynomials(self) -> Option<Language> {
        match self {
            Self::Gp => Some(Language::Gp),
            Self::Sage => Some(Language::Sage),
            Self::Magma => Some(Language::Magma),
            Self::Json => Some(Language::Json),
            _ => None,
        }
    }

    /// The format of the same name among those of curves or of certificates.
    fn convert<T: ValueEnum>(self) -> Option<T> {
        T::from_str(self.to_possible_value()?.get_name(), false).ok()
    }
}

/// What a name and a format ask for.
enum Request {
    Table(TableFormat),
    Curves(CurveFormat),
    Twins(CurveFormat),
    Certificates(CertificateKind, Option<CertificateFormat>),
    Phi,
    Seadata,
    Kohel,
    Polynomials(Family, Language),
    Atlas,
    Bundle,
}

/// Extensions of formats that no export has. A file under one would not be what its name says.
const FOREIGN: &str = "7z arrow avro bz2 db doc docx duckdb feather gz h5 hdf5 htm html ipc ipynb mat md npy npz \
    ods orc pdf pickle pkl png py rds sobj sql sqlite sqlite3 svg tab tar tex tgz toml tsv xls xlsm xlsx xml xz \
    yaml yml zip zst";

/// The extension of the file that `--output` names, in lower case.
fn extension(output: Option<&Path>) -> Option<String> {
    let file = output.filter(|&path| Destination::Path(path.into()).folder().is_none())?;
    Some(file.extension()?.to_string_lossy().to_lowercase())
}

fn names_a_format(extension: &str) -> bool {
    FOREIGN.split(' ').any(|name| name == extension) || ExportFormat::from_str(extension, true).is_ok()
}

/// The format that is asked for, or else the one that the output's extension names. The extension of
/// another format is refused, and one that means nothing gets a warning.
pub fn format_of<T: ValueEnum>(asked: Option<T>, output: Option<&Path>) -> Result<Option<T>> {
    let Some(extension) = extension(output).filter(|_| asked.is_none()) else { return Ok(asked) };
    if let Ok(format) = T::from_str(&extension, true) {
        return Ok(Some(format));
    }
    let unknown = format!("the extension {} names no format that can be written", excerpt(&extension));
    if !names_a_format(&extension) {
        output::message(format_args!("warning: {unknown}, so the default is used; --format chooses one"));
        return Ok(None);
    }
    let names = T::value_variants().iter().filter_map(T::to_possible_value);
    let names = Vec::from_iter(names.map(|value| value.get_name().to_string())).join(", ");
    Err(Error::Input(format!("{unknown}: change it, end a folder with /, or give --format ({names})")))
}

/// Where `--output` leads.
pub fn destination(output: Option<&Path>, store: &Store, is_binary: bool) -> Result<Destination> {
    let to = Destination::new(output, store)?;
    if is_binary && matches!(to, Destination::Stdout) && std::io::stdout().is_terminal() {
        return Err(Error::Input("this output is not text: name a file with --output".into()));
    }
    budget::survive_file_limit()?;
    Ok(to)
}

fn request(args: &Args) -> Result<Request> {
    let is_whole = ["atlas", "bundle", "seadata", "kohel"].contains(&args.name.as_str());
    let format = if is_whole { args.format } else { format_of(args.format, args.output.as_deref())? };
    let as_table = format.map_or(Some(TableFormat::Csv), ExportFormat::for_table).map(Request::Table);
    let as_certificates = |kind| match format {
        None => Some(Request::Certificates(kind, None)),
        Some(format) => Some(Request::Certificates(kind, Some(format.convert()?))),
    };
    let family = Family::named(&args.name, args.invariant.unwrap_or_default());
    let as_script = family.zip(format.and_then(ExportFormat::for_polynomials));
    let as_script = as_script.map(|(family, language)| Request::Polynomials(family, language));
    let (request, formats) = match args.name.as_str() {
        "curves" => (
            format.unwrap_or(ExportFormat::Json).convert().map(Request::Curves).or(as_table),
            "json, text, gp, sage, magma, csv, jsonl or parquet",
        ),
        "certificates" => (
            as_certificates(CertificateKind::Order).or(as_table),
            "pari, primo, mpu, coq, csv, json, jsonl or parquet",
        ),
        "twins" => (
            as_table.or_else(|| format?.convert().map(Request::Twins)),
            "csv, json, jsonl, parquet, text, gp, sage or magma",
        ),
        "chains" => (as_certificates(CertificateKind::Chain), "pari, primo, mpu or coq"),
        "probable" => (
            matches!(format, None | Some(ExportFormat::Prp))
                .then_some(Request::Certificates(CertificateKind::Probable, None)),
            "prp",
        ),
        "phi" => (
            format.is_none_or(|format| format == ExportFormat::Text).then_some(Request::Phi).or(as_script),
            "text, gp, sage, magma or json",
        ),
        "modular_polynomials" if format == Some(ExportFormat::Text) => (Some(Request::Phi), "text"),
        "atlas" => (args.format.is_none().then_some(Request::Atlas), "a folder, with no --format"),
        "seadata" => (args.format.is_none().then_some(Request::Seadata), "a folder, with no --format"),
        "kohel" => (args.format.is_none().then_some(Request::Kohel), "a folder, with no --format"),
        "bundle" => {
            let is_fit =
                extension(args.output.as_deref()).is_none_or(|end| end == "zst" || !names_a_format(&end));
            ((args.format.is_none() && is_fit).then_some(Request::Bundle), ".tar.zst, with no --format")
        }
        _ if family.is_some() => (as_table.or(as_script), "csv, json, jsonl, parquet, gp, sage or magma"),
        _ => (as_table, "csv, json, jsonl or parquet"),
    };
    let request = request
        .ok_or_else(|| Error::Input(format!("{} can be written only as {formats}", excerpt(&args.name))))?;
    if args.level.is_some() && !matches!(request, Request::Phi | Request::Polynomials(Family::Modular(_), _))
    {
        return Err(Error::Input("--level applies only to phi".into()));
    }
    if args.invariant.is_some() && args.name != "phi" {
        return Err(Error::Input("--invariant applies only to phi".into()));
    }
    if args.max_level.is_some() && !matches!(request, Request::Seadata) {
        return Err(Error::Input("--max-level applies only to seadata".into()));
    }
    if args.tables.is_some() && !matches!(request, Request::Bundle) {
        return Err(Error::Input("--tables applies only to bundle".into()));
    }
    if args.indices.is_some()
        && matches!(
            request,
            Request::Table(_)
                | Request::Polynomials(..)
                | Request::Phi
                | Request::Seadata
                | Request::Kohel
                | Request::Bundle
        )
    {
        return Err(Error::Input(
            "--indices does not apply to this export; --where selects a table's rows".into(),
        ));
    }
    if args.condition.is_some()
        && matches!(
            request,
            Request::Phi | Request::Seadata | Request::Kohel | Request::Atlas | Request::Bundle
        )
    {
        return Err(Error::Input("--where applies only to tables, curves and certificates".into()));
    }
    Ok(request)
}

/// The indices that `--indices` names, and that meet `--where` in the table that is exported.
fn chosen(store: &Store, args: &Args, request: &Request) -> Result<Vec<u64>> {
    let stored = store.db().indices()?.into_iter().map(|index| index.q);
    let mut indices = match args.indices.as_deref() {
        Some(text) => select(stored.chain(listed()).collect(), Some(text))?,
        None => stored.collect(),
    };
    let Some(condition) = &args.condition else { return Ok(indices) };
    let (table, condition) = match request {
        Request::Table(_) | Request::Polynomials(..) => return Ok(indices),
        Request::Certificates(kind, _) => ("certificates", format!("kind = '{kind}' AND ({condition}\n)")),
        _ => (args.name.as_str(), condition.clone()),
    };
    let meeting = store.keys_where(table, "q", &condition, &Job::default())?;
    indices.retain(|&q| meeting.contains(&(q as i64)));
    Ok(indices)
}

/// The indices of which the atlas holds something.
fn in_atlas(store: &Store, indices: &[u64]) -> Result<Vec<u64>> {
    let (db, mut held) = (store.db(), Vec::new());
    for &q in indices {
        let has = |kind| db.has_certificate(q, kind);
        let is_begun = !matches!(db.status(q)?, Status::Pending | Status::Composite);
        if is_begun || has(CertificateKind::Order)? || has(CertificateKind::Probable)? {
            held.push(q);
        }
    }
    Ok(held)
}

/// The one export that needs no store.
fn seadata(global: &Global, args: &Args, to: &Destination) -> Result<()> {
    let max_level = args.max_level.unwrap_or(databases::SEADATA_TABLE_LEVEL);
    let tables = StoredTables::find(&global.store)?;
    watch(global.quiet, |job| databases::seadata(&tables, max_level, to, job))
}

pub fn run(global: &Global, args: &Args) -> Result<()> {
    let request = request(args)?;
    let tables = args.tables.as_deref().map(bundle::chosen_tables).transpose()?;
    if matches!(request, Request::Seadata) && Store::find(&global.store)?.is_none() {
        let folder = args.output.clone().filter(|path| path != Path::new("-"));
        return seadata(global, args, &folder.map_or(Destination::Stdout, Destination::Path));
    }
    let store = Store::read(&global.store)?;
    let is_binary = matches!(request, Request::Bundle | Request::Table(TableFormat::Parquet));
    let to = destination(args.output.as_deref(), &store, is_binary)?;
    store.hold_snapshot()?;
    let indices = chosen(&store, args, &request)?;
    let is_single = args.indices.as_ref().is_some_and(|text| number::listed_index(text).is_ok());
    let warn = |text: &str| output::message(format_args!("warning: {text}"));
    let written = match (request, &to) {
        (Request::Curves(format), _) => {
            export::curves(&store, &indices, is_single, false, format, &to, &warn)?
        }
        (Request::Twins(format), _) => export::curves(&store, &indices, is_single, true, format, &to, &warn)?,
        (Request::Certificates(kind, format), _) => {
            export::certificates(&store, &indices, kind, format, &to)?
        }
        (Request::Atlas, Destination::Path(folder)) => {
            atlas::write(&store.db(), &indices, folder)?.iter().for_each(|text| warn(text));
            in_atlas(&store, &indices)?
        }
        (Request::Atlas, Destination::Stdout) => {
            return Err(Error::Input("the atlas is a folder: name it with --output".into()));
        }
        (Request::Polynomials(family, language), _) => {
            return polynomials::write(&store, family, args.level, args.condition.as_deref(), language, &to);
        }
        (Request::Phi, _) => {
            return databases::phi_files(&store, args.invariant.unwrap_or_default(), args.level, &to);
        }
        (Request::Kohel, _) => return databases::kohel(&store, &to),
        (Request::Seadata, _) => return seadata(global, args, &to),
        (Request::Table(format), _) => {
            return export::table(&store, &args.name, args.condition.as_deref(), format, &to);
        }
        (Request::Bundle, _) => {
            return to
                .or_within("fibcurve.tar.zst")
                .write(|out| bundle::write(&store, tables.as_deref(), out));
        }
    };
    let missing = Vec::from_iter(indices.iter().filter(|q| !written.contains(q)).map(u64::to_string));
    if args.indices.is_some() && !missing.is_empty() {
        let missing = missing.join(", ");
        output::message(format_args!(
            "warning: left out q = {missing}, for which the store has no such result"
        ));
    }
    Ok(())
}
