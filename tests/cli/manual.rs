//! The references that are made from the flags and from the schemas.

use crate::common::stdout;

#[test]
fn the_committed_reference_is_current() {
    let is_current = stdout(&["manual", "--format", "markdown"]) == include_str!("../../docs/commands.md");
    assert!(is_current, "run `fibcurve manual --format markdown > docs/commands.md`");
}

#[test]
fn the_committed_columns_are_current() {
    let is_current = stdout(&["manual", "--format", "columns"]) == include_str!("../../docs/columns.md");
    assert!(is_current, "run `fibcurve manual --format columns > docs/columns.md`");
}

#[test]
fn the_man_page_has_each_command_with_its_flags() {
    let page = stdout(&["manual"]);
    assert_eq!(page.matches("\n.TH fibcurve 1").count(), 1);
    let section =
        |name: &str| page.split(".SS ").find(|part| part.starts_with(&format!("\"fibcurve {name}\"")));
    assert!(section("curve").unwrap().contains(r"\-\-disc"));
    assert!(section("shard plan").is_some() && !section("pisano").unwrap().contains(r"\-\-disc"));
}
