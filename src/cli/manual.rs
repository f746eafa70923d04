//! `fibcurve manual`: the references of commands and of columns, made from their definitions.

use std::fmt::Write;

use clap::{Arg, Command, CommandFactory};
use clap_mangen::Man;

use super::{Cli, output};
use crate::store::schema::{self, Storage};
use crate::{Error, Result};

#[derive(Clone, Copy, Default, clap::ValueEnum)]
enum ManualFormat {
    /// A man page, for `man -l -` or as fibcurve.1
    #[default]
    Man,
    /// The page docs/commands.md
    Markdown,
    /// The page docs/columns.md, which describes the store's tables and views
    Columns,
}

#[derive(clap::Args)]
pub struct Args {
    #[arg(long, value_enum, default_value_t)]
    format: ManualFormat,
}

pub fn run(args: &Args) -> Result<()> {
    let mut root = Cli::command().disable_help_subcommand(true);
    root.build();
    let page = match args.format {
        ManualFormat::Man => man_page(&root).map_err(Error::io("cannot make the man page"))?,
        ManualFormat::Markdown => markdown(&root),
        ManualFormat::Columns => columns(),
    };
    output::line(page.trim_end())
}

/// The commands under `parent`, each followed by its own.
fn commands(parent: &Command) -> Vec<&Command> {
    let shown = parent.get_subcommands().filter(|command| !command.is_hide_set());
    shown.flat_map(|command| std::iter::once(command).chain(commands(command))).collect()
}

/// Whether `arg` of a subcommand is already described for the program as a whole.
fn is_shared(arg: &Arg) -> bool {
    arg.is_global_set() || arg.get_id() == "help"
}

fn full_name(command: &Command) -> &str {
    command.get_bin_name().unwrap_or(command.get_name())
}

fn usage(command: &Command) -> String {
    let text = command.clone().render_usage().to_string();
    text.trim_start_matches("Usage:").lines().map(str::trim).collect::<Vec<_>>().join("\n")
}

fn about(command: &Command) -> String {
    command.get_long_about().or(command.get_about()).map(ToString::to_string).unwrap_or_default()
}

fn man_page(root: &Command) -> std::io::Result<String> {
    let (mut page, man) = (Vec::new(), Man::new(root.clone()));
    man.render_title(&mut page)?;
    man.render_name_section(&mut page)?;
    man.render_synopsis_section(&mut page)?;
    page.extend(b".SH DESCRIPTION\n");
    page.extend(body(|out| man.render_extra_section(out))?.bytes());
    man.render_options_section(&mut page)?;
    page.extend(b".SH COMMANDS\n");
    for command in commands(root) {
        let man =
            Man::new(command.clone().mut_args(|arg| if is_shared(&arg) { arg.hide(true) } else { arg }));
        page.extend(format!(".SS \"{}\"\n", full_name(command)).bytes());
        for part in
            [Man::render_description_section, Man::render_synopsis_section, Man::render_options_section]
        {
            page.extend(format!(".PP\n{}", body(|out| part(&man, out))?).bytes());
        }
    }
    Ok(String::from_utf8_lossy(&page).into_owned())
}

/// A section of a man page without its preamble and heading.
fn body(render: impl FnOnce(&mut dyn std::io::Write) -> std::io::Result<()>) -> std::io::Result<String> {
    let mut section = Vec::new();
    render(&mut section)?;
    let text = String::from_utf8_lossy(&section);
    let is_frame = |line: &str| [".SH", ".ie ", ".el "].iter().any(|start| line.starts_with(start));
    Ok(text.split_inclusive('\n').filter(|line| !is_frame(line)).collect())
}

fn markdown(root: &Command) -> String {
    let notes = root.get_after_help().map(ToString::to_string).unwrap_or_default();
    let mut page = format!(
        "# Commands\n\n`fibcurve manual --format markdown` writes this page, and `fibcurve manual | man -l -` \
         shows it as a man page.\n\n```text\n{notes}\n```\n\nEvery command takes these:\n{}",
        table(root.get_arguments().filter(|arg| arg.is_global_set()))
    );
    for command in commands(root) {
        let (name, about) = (full_name(command), escape(about(command).trim_end_matches('.')));
        let _ = write!(page, "\n## {name}\n\n{about}.\n\n```text\n{}\n```\n", usage(command));
        page += &table(command.get_arguments().filter(|arg| !is_shared(arg)));
        if let Some(notes) = command.get_after_long_help().or(command.get_after_help()) {
            let _ = write!(page, "\n```text\n{notes}\n```\n");
        }
    }
    page
}

fn columns() -> String {
    let mut page = format!(
        "# Columns\n\n`fibcurve manual --format columns` writes this page from the files in \
         [`schema/`](../schema).\n\n{}\n",
        schema::TYPES
    );
    for (storage, title) in
        [(Storage::Sqlite, "SQLite tables"), (Storage::View, "Views"), (Storage::Parquet, "Parquet tables")]
    {
        let _ = write!(page, "\n## {title}\n");
        for table in schema::all().iter().filter(|table| table.storage == storage) {
            let _ = write!(page, "\n### `{}`\n\n{}", table.name, table.markdown());
        }
    }
    page
}

fn table<'a>(args: impl Iterator<Item = &'a Arg>) -> String {
    let row = |arg: &Arg| format!("| `{arg}` | {} |\n", meaning(arg));
    let rows: String = args.filter(|arg| !arg.is_hide_set()).map(row).collect();
    if rows.is_empty() { rows } else { format!("\n| Argument | Meaning |\n|---|---|\n{rows}") }
}

fn meaning(arg: &Arg) -> String {
    let mut sentences =
        Vec::from_iter(arg.get_long_help().or(arg.get_help()).map(|help| escape(&help.to_string())));
    if arg.get_action().takes_values() {
        let value = |value: &clap::builder::PossibleValue| match value.get_help() {
            Some(help) => format!("`{}` ({})", value.get_name(), escape(&help.to_string())),
            None => format!("`{}`", value.get_name()),
        };
        let values = Vec::from_iter(arg.get_possible_values().iter().filter(|v| !v.is_hide_set()).map(value));
        sentences.extend((!values.is_empty()).then(|| format!("One of {}", values.join(", "))));
        sentences
            .extend(arg.get_default_values().first().map(|value| format!("Default: `{}`", value.display())));
    }
    sentences.extend(arg.get_env().map(|name| format!("Also read from `{}`", name.display())));
    sentences
        .iter()
        .map(|sentence| format!("{}.", sentence.trim_end_matches('.')))
        .collect::<Vec<_>>()
        .join(" ")
}

/// `text` on one line, with nothing that Markdown would take for a table, emphasis or a tag.
fn escape(text: &str) -> String {
    let line = text.split_whitespace().collect::<Vec<_>>().join(" ");
    let plain = |(at, part): (usize, &str)| match at % 2 {
        0 => part.replace('*', "\\*").replace('<', "\\<"),
        _ => part.to_owned(),
    };
    line.split('`').enumerate().map(plain).collect::<Vec<_>>().join("`").replace('|', "\\|")
}
