//! Other people's files and ours: certificates, curve files, lists of indices, numbers and scripts.

mod certificate;
pub mod compressed;
pub(crate) mod curve_file;
mod document;
pub mod index_file;
pub mod job_list;
pub mod json;
mod labels;
mod list;
pub mod number;
mod pieces;
pub mod polynomial;
pub mod probable;
mod render;
mod unchecked;

pub use certificate::{CertificateFormat, parse_integer};
pub use compressed::text_of;
pub use curve_file::{CurveFile, check_new_curve};
pub use document::Document;
pub use render::{CurveFormat, render, render_all};
pub use unchecked::Unchecked;
