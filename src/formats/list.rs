//! What lists of indices and lists of jobs have in common: titles, cells, brackets and the OEIS's files.

use crate::error::excerpt;
use crate::text::at_line;
use crate::{Error, Result};

/// A part of a text, with the number of its line, counted from 1.
pub type Placed<'a> = (usize, &'a str);

/// A cell without the space, quotes and marks that spreadsheets put around it.
pub fn bare(cell: &str) -> &str {
    cell.trim_matches(|c: char| c.is_whitespace() || "\"'=\u{200b}".contains(c))
}

pub fn is_digits(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit())
}

/// Whether the text starts with a value such as `#N/A`. That is no comment: it stands where a number should be.
pub fn is_spreadsheet_error(text: &str) -> bool {
    const ERRORS: [&str; 7] = ["#N/A", "#REF!", "#VALUE!", "#DIV/0!", "#NAME?", "#NUM!", "#NULL!"];
    ERRORS.iter().any(|error| text.trim_start().starts_with(error))
}

/// The records of `text`, each with the number of lines before it.
pub fn rows(text: &str, delimiter: u8) -> impl Iterator<Item = (usize, csv::StringRecord)> {
    let mut builder = csv::ReaderBuilder::new();
    builder.delimiter(delimiter).has_headers(false).flexible(true).buffer_capacity(256);
    // Reading valid text from memory, with rows of any length, cannot fail.
    builder.from_reader(text.as_bytes()).into_records().flatten().map(|record| {
        let (line, byte) =
            record.position().map_or((1, 0), |start| (start.line() as usize, start.byte() as usize));
        let blank_lines = text.as_bytes()[byte..].iter().take_while(|&&byte| byte == b'\n').count();
        (line - 1 + blank_lines, record)
    })
}

fn tokens(line: &str) -> impl Iterator<Item = &str> {
    let pieces = line.split(|c: char| c.is_whitespace() || ",;|".contains(c));
    pieces.map(|piece| piece.trim_matches(|c: char| !c.is_alphanumeric())).filter(|token| !token.is_empty())
}

/// Whether a token has at least two characters, and no digit.
pub fn is_word(token: &str) -> bool {
    token.chars().nth(1).is_some() && !token.contains(char::is_numeric)
}

/// Whether a line, without its comment, can be passed over with nothing lost. Its only digits may be
/// those of an OEIS number or, among words, of a date, a time or a year.
pub fn is_title(line: &str) -> bool {
    let words = tokens(line).filter(|token| is_word(token)).count();
    let is_year =
        |token: &str| token.len() == 4 && token.parse().is_ok_and(|year: u32| (1990..2100).contains(&year));
    let is_date = |token: &str| {
        let parts =
            Vec::from_iter(token.split(['-', '/', '.', ':', 'T', 'Z']).filter(|part| !part.is_empty()));
        let is_dated = parts.len() > 2 && parts.iter().any(|part| is_year(part));
        (is_dated || token.contains(':'))
            && parts.iter().all(|part| is_year(part) || is_digits(part) && part.len() < 3)
    };
    let is_harmless = |token: &str| {
        !token.contains(char::is_numeric)
            || is_sequence_number(token)
            || words > 0 && is_date(token)
            || words > 1 && is_year(token)
    };
    !is_spreadsheet_error(line) && tokens(line).all(is_harmless)
}

/// Whether a line may stand above the header of several columns: it is a title, or words of which no cell
/// starts with a number, so that it cannot be a row.
pub fn is_caption(line: &str) -> bool {
    let starts_with_word = |cell| tokens(cell).next().is_none_or(is_word);
    let is_prose = || tokens(line).filter(|token| is_word(token)).count() > 1;
    is_title(line) || is_prose() && line.split([',', ';', '\t', '|']).all(starts_with_word)
}

/// Whether this is like `A001605`.
fn is_sequence_number(token: &str) -> bool {
    token.len() == 7 && token.strip_prefix('A').is_some_and(is_digits)
}

/// The terms of an OEIS entry, if the lines are one: in its internal format, where `%S`, `%T` and `%U`
/// hold the terms and other codes describe them, or as a line of its file `stripped`.
pub fn sequence_terms<'a>(lines: &[Placed<'a>]) -> Result<Option<Vec<Placed<'a>>>> {
    // The code, the sequence's number and the rest of a line.
    let parts = |line: &'a str| {
        let (code, line) = match line.trim().split_once(char::is_whitespace) {
            Some((code, rest)) if code.len() == 2 && code.starts_with('%') => (code, rest.trim_start()),
            _ => ("", line.trim()),
        };
        let (name, rest) = line.split_at_checked(7).filter(|(name, _)| is_sequence_number(name))?;
        (!code.is_empty() || rest.starts_with(" ,")).then_some((code, name, rest))
    };
    let Some((_, first, _)) = lines.iter().find_map(|(_, line)| parts(line)) else { return Ok(None) };
    let mut terms = Vec::new();
    for &(number, line) in lines {
        match parts(line) {
            Some((_, name, _)) if name != first => {
                return Err(at_line(number, format!("{name} is a second sequence: give each a file")));
            }
            // In old entries these lines hold the terms with their signs, and the first three without.
            Some(("%V" | "%W" | "%X", ..)) => return Err(at_line(number, "the sequence has negative terms")),
            Some(("" | "%S" | "%T" | "%U", _, rest)) => {
                terms.extend(
                    rest.split(',').map(str::trim).filter(|term| !term.is_empty()).map(|term| (number, term)),
                );
            }
            Some(_) => {}
            // The OEIS's search puts these lines above an entry.
            None if is_title(line) || line.starts_with("Search: ") || line.starts_with("Showing 1-") => {}
            None => return Err(at_line(number, format!("{} is no line of an OEIS entry", excerpt(line)))),
        }
    }
    Ok(Some(terms))
}

/// The second column of an OEIS b-file, if the lines are one: at least two pairs of numbers, of which the
/// first counts up.
pub fn b_file_terms<'a>(lines: &[Placed<'a>]) -> Option<Vec<Placed<'a>>> {
    let mut next = None;
    let term = |&(number, line): &Placed<'a>| {
        let (place, term) = line.trim().split_once(char::is_whitespace)?;
        let (place, term) = (place.parse::<u32>().ok().map(u64::from)?, term.trim_start());
        // With a leading zero, `1 009` is one number in groups.
        let is_term = is_digits(term) && (term == "0" || !term.starts_with('0'));
        (is_term && next.replace(place + 1).is_none_or(|next| next == place)).then_some((number, term))
    };
    lines.iter().map(term).collect::<Option<Vec<_>>>().filter(|terms| terms.len() > 1)
}

/// The line from its opening bracket on, if it starts like `name = [`, `name := [` or `%1 = {`.
pub fn without_name(line: &str) -> &str {
    let is_name = |c: char| c.is_ascii_alphanumeric() || "%_ \t:".contains(c);
    let value = line.trim_start_matches(is_name).strip_prefix('=').map(str::trim_start);
    let is_named = !line.trim_start().starts_with(char::is_numeric);
    value.filter(|value| is_named && value.starts_with(['[', '{'])).unwrap_or(line)
}

/// A line of a list without the brackets of the list itself. Those of `Fibonacci[131]` stay.
pub fn without_brackets(line: &str) -> &str {
    let mut line = line.trim().trim_start_matches(['[', '{']);
    let mut surplus = line.matches([']', '}']).count().saturating_sub(line.matches(['[', '{']).count());
    while surplus > 0
        && let Some(shorter) = line.trim_end_matches([';', ',', ' ']).strip_suffix([']', '}'])
    {
        (line, surplus) = (shorter, surplus - 1);
    }
    line
}

/// The items of one list in brackets, with or without a name, if the lines are that. It may span lines.
pub fn bracketed_items<'a>(lines: &[Placed<'a>]) -> Result<Option<Vec<Placed<'a>>>> {
    let Some((&(first, head), rest)) = lines.split_first() else { return Ok(None) };
    let Some(head) = without_name(head).trim_start().strip_prefix(['[', '{']) else { return Ok(None) };
    let (mut items, mut depth) = (Vec::new(), 0_usize);
    // Whether the list has a comma between digits, and one before a space.
    let (mut has_tight, mut has_spaced) = (false, false);
    for (at, &(number, line)) in [(first, head)].iter().chain(rest).enumerate() {
        let mut start = 0;
        for (end, mark) in line.match_indices(['(', '[', '{', ')', ']', '}', ',']) {
            let after = &line[end + 1..];
            match (mark, depth) {
                ("(" | "[" | "{", _) => depth += 1,
                (",", 0) => {
                    has_tight |= after.bytes().take_while(u8::is_ascii_digit).count() == 3;
                    has_spaced |= after.starts_with(' ');
                    let is_group =
                        after.starts_with('0') && after[1..].starts_with(|c: char| c.is_ascii_digit());
                    if is_group || has_tight && has_spaced {
                        let why = "a comma could be within a number or between two: leave out the separators";
                        return Err(at_line(number, why));
                    }
                    items.push((number, line[start..end].trim()));
                    start = end + 1;
                }
                (",", _) => {}
                (_, 0) => {
                    items.push((number, line[start..end].trim()));
                    items.retain(|(_, item)| !item.is_empty());
                    let is_all = at == rest.len() && after.trim().trim_end_matches(';').is_empty();
                    return Ok(is_all.then_some(items));
                }
                _ => depth -= 1,
            }
        }
        // A number that was wrapped would otherwise be taken for two.
        let last = line[start..].trim();
        let next = rest.get(at).map(|(_, line)| line.trim_start());
        if depth > 0 || !last.is_empty() && next.is_some_and(|next| !next.starts_with([',', ']', '}'])) {
            return Err(at_line(
                number,
                "an item of the list runs on into the next line: end it with a comma",
            ));
        }
        items.push((number, last));
    }
    Err(Error::Input(format!("the bracket on line {first} is never closed")))
}
