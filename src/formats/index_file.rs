//! Lists of indices as people have them: plain lists, OEIS entries and b-files, and tables with a `q` column.
//!
//! A file that could be read in two ways is refused, with the line and a way to settle it.

use std::collections::BTreeSet;
use std::path::Path;

use super::list::{self, Placed, bare, is_digits, is_spreadsheet_error, rows};
use super::{compressed, number};
use crate::error::excerpt;
use crate::fibonacci::check_index;
use crate::text::{self, about, at_line};
use crate::{Error, Result};

const MAX_BYTES: u64 = 16 << 20;
const MAX_INDICES: usize = 100_000;

/// The distinct indices in the file at `path` (`-` is standard input), in increasing order.
pub fn read(path: &Path) -> Result<Vec<u64>> {
    text::read_file(path, MAX_BYTES).and_then(|bytes| parse(&bytes)).map_err(about(path.display()))
}

/// As [`read`], for the contents of a file.
pub fn parse(bytes: &[u8]) -> Result<Vec<u64>> {
    let text = compressed::text_of(bytes, MAX_BYTES)?;
    let lines = (1..).zip(text.lines().map(without_comment)).filter(|(_, line)| !line.trim().is_empty());
    let lines: Vec<Placed> = lines.collect();
    let indices = if let Some(terms) = list::sequence_terms(&lines)? {
        read_terms(&terms)?
    } else if let Some((number, header)) = IndexColumn::find(&text)? {
        let start = text.split_inclusive('\n').take(number - 1).map(str::len).sum();
        read_table(&text[start..], number, header)?
    } else {
        let count = |brackets| {
            lines.iter().map(|(_, line)| line.matches::<[char; 2]>(brackets).count()).sum::<usize>()
        };
        if count(['[', '{']) > count([']', '}']) {
            return Err(Error::Input("a bracket is never closed, so the list may be cut short".into()));
        }
        let data = &lines[lines.iter().take_while(|(_, line)| list::is_title(line)).count()..];
        list::b_file_terms(data).map_or_else(|| read_list(data), |terms| read_terms(&terms))?
    };
    if indices.is_empty() {
        return Err(Error::Input("there is no index in the file".into()));
    }
    Ok(BTreeSet::from_iter(indices).into_iter().collect())
}

fn check_count(count: usize) -> Result<()> {
    if count > MAX_INDICES {
        return Err(Error::TooLarge(format!("more than the limit of {MAX_INDICES} numbers")));
    }
    Ok(())
}

fn comment_start(line: &str) -> Option<usize> {
    line.find('#').filter(|&start| !is_spreadsheet_error(&line[start..]))
}

fn without_comment(line: &str) -> &str {
    &line[..comment_start(line).unwrap_or(line.len())]
}

/// The whole number in a cell. Spreadsheets may write 571 as 571.0.
fn whole_number(line: usize, cell: &str) -> Result<u64> {
    let cell = bare(cell);
    let digits = [".0", ".00", ",0", ",00"].iter().find_map(|zeros| cell.strip_suffix(zeros)).unwrap_or(cell);
    number::listed_index(digits.strip_prefix('+').unwrap_or(digits)).map_err(about(format!("line {line}")))
}

fn index(line: usize, value: u64) -> Result<u64> {
    check_index(value).map_err(|error| at_line(line, error))
}

fn read_terms(terms: &[Placed]) -> Result<Vec<u64>> {
    check_count(terms.len())?;
    terms.iter().map(|&(line, term)| index(line, whole_number(line, term)?)).collect()
}

/// The first row of a table: its separator, its width, and where `q` is.
#[derive(Clone, Copy)]
struct IndexColumn {
    delimiter: u8,
    columns: usize,
    q: usize,
}

impl IndexColumn {
    /// The header below the captions at the top, and the number of its line.
    fn find(text: &str) -> Result<Option<(usize, IndexColumn)>> {
        for (number, line) in (1..).zip(text.lines()) {
            if let Some(header) = Self::recognise(number, line)? {
                return Ok(Some((number, header)));
            }
            if !list::is_caption(without_comment(line)) {
                break;
            }
        }
        Ok(None)
    }

    fn recognise(number: usize, line: &str) -> Result<Option<IndexColumn>> {
        if line.trim_start().starts_with('#') || !line.contains(['q', 'Q']) {
            return Ok(None);
        }
        for delimiter in [b',', b';', b'\t', b'|'] {
            let Some((_, cells)) = rows(line, delimiter).next() else { continue };
            let mut found = cells.iter().enumerate().filter(|(_, cell)| bare(cell).eq_ignore_ascii_case("q"));
            match (found.next(), found.next()) {
                // A lone `q` is the title of a plain list.
                (Some((q, _)), None) if cells.len() > 1 => {
                    return Ok(Some(IndexColumn { delimiter, columns: cells.len(), q }));
                }
                (Some(_), Some(_)) => return Err(at_line(number, "two columns are named q")),
                _ => {}
            }
        }
        Ok(None)
    }
}

fn read_table(text: &str, first_line: usize, header: IndexColumn) -> Result<Vec<u64>> {
    if text.matches('"').count() % 2 == 1 {
        let (line, _) = rows(text, header.delimiter).last().unwrap_or_default();
        return Err(at_line(first_line + line, "a quotation mark here or above is never closed"));
    }
    let mut indices = Vec::new();
    for (line, cells) in rows(text, header.delimiter).skip(1) {
        let line = first_line + line;
        let cell = bare(cells.get(header.q).unwrap_or_default());
        // Blank rows, comments, Markdown's rule under the header, and the header again.
        let is_blank = cells.iter().all(|cell| bare(cell).trim_matches(['-', ':']).is_empty());
        if is_blank
            || comment_start(bare(&cells[0])) == Some(0)
                && (header.q == 0 || !cell.contains(char::is_numeric))
            || cell.eq_ignore_ascii_case("q")
        {
            continue;
        }
        if cells.iter().skip(header.columns).any(|cell| !bare(cell).is_empty()) {
            return Err(at_line(line, "there are more cells than columns, so it is unclear which is q"));
        }
        if cell.is_empty() {
            return Err(at_line(line, "the q column is empty"));
        }
        // A cell holds no list, so it may have groups of digits. But 3,000 may be 3 with a decimal comma.
        let is_grouped = cell.chars().all(|c| c.is_ascii_digit() || c.is_whitespace() || c == ',');
        let plain = (is_grouped && !cell.ends_with(",000")).then(|| number::parse(cell).ok()).flatten();
        let plain = plain.map_or_else(|| cell.into(), |value| value.to_string());
        indices.push(index(line, whole_number(line, &plain)?)?);
        check_count(indices.len())?;
    }
    Ok(indices)
}

/// The numbers on one line of a list.
struct ListLine<'a> {
    line: usize,
    text: &'a str,
    values: Vec<u64>,
}

impl ListLine<'_> {
    fn is_punctuated(&self) -> bool {
        self.text.contains([',', ';'])
    }

    /// The pieces like `2,971`, which may be one number or several.
    fn grouped_numbers(&self) -> impl Iterator<Item = &str> {
        let pieces = self.text.split([' ', '\t', ';']).map(|piece| bare(piece.trim_matches(',')));
        pieces.filter(|piece| {
            piece.split_once(',').is_some_and(|(head, tail)| {
                head.len() <= 3
                    && is_digits(head)
                    && tail.split(',').all(|group| group.len() == 3 && is_digits(group))
            })
        })
    }
}

fn read_list(lines: &[Placed]) -> Result<Vec<u64>> {
    let mut rows = Vec::new();
    let mut count = 0;
    for &(line, text) in lines {
        let text = list::without_brackets(if line == lines[0].0 { list::without_name(text) } else { text });
        let advise = |error| match error {
            Error::Input(why) if text.split_whitespace().any(list::is_word) => {
                Error::Input(format!("{why}; if the line is a title or a remark, start it with #"))
            }
            other => other,
        };
        let mut values = Vec::new();
        for cell in text.split([',', ';', ' ', '\t']).filter(|cell| !bare(cell).is_empty()) {
            values.push(whole_number(line, cell).map_err(advise)?);
            count += 1;
            check_count(count)?;
        }
        if !values.is_empty() {
            rows.push(ListLine { line, text, values });
        }
    }

    refuse_ambiguous(&rows)?;
    rows.iter().flat_map(|row| row.values.iter().map(|&value| index(row.line, value))).collect()
}

/// Refuses rows that might be a table without a header, or numbers with separated thousands.
fn refuse_ambiguous(rows: &[ListLine]) -> Result<()> {
    let is_increasing = rows.iter().flat_map(|row| &row.values).is_sorted_by(|left, right| left < right);
    for row in rows {
        // An increasing run like 359,431,433 is beyond the limit as one number, and 131,137 unlikely.
        if let Some(piece) = row.grouped_numbers().find(|piece| !is_increasing || piece.len() < 7) {
            let advice = "leave out the comma, or put a space after it";
            return Err(at_line(
                row.line,
                format!("{} could be one number or several: {advice}", excerpt(piece)),
            ));
        }
    }
    let Some(wide) = rows.iter().find(|row| row.values.len() > 1) else { return Ok(()) };
    let is_list = match rows {
        [only] => only.is_punctuated() || only.values.len() > 2,
        _ if !wide.is_punctuated() => is_increasing,
        _ => {
            is_increasing
                || wide.text.ends_with([',', ';']) && !rows[rows.len() - 1].text.ends_with([',', ';'])
        }
    };
    if is_list {
        return Ok(());
    }
    // Point to the line that breaks a b-file's count, if there is one.
    let breaks_count =
        |pair: &&[ListLine]| pair[1].values.len() != 2 || pair[1].values[0] != pair[0].values[0] + 1;
    let broken =
        rows.windows(2).find(breaks_count).filter(|_| !wide.is_punctuated() && rows[0].values.len() == 2);
    let row = broken.map_or(wide, |pair| &pair[1]);
    Err(at_line(
        row.line,
        format!(
            "{} could be part of a list, a b-file or a table: put one index on each line, or add a header with a q column",
            excerpt(row.text)
        ),
    ))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fibonacci::MAX_INDEX;

    #[test]
    fn lists_as_people_have_them() {
        for text in [
            "3\n4\n131\n2971\n",
            "\u{feff}Fibonacci primes, 2026\r\n\r\n3\r\n4\r\n\r\n131 # checked\r\n2971",
            "3,4,131,2971",
            "2971; 3; 4; 131; 3;",
            "A001605\n3, 4,\n131, 2971\n",
            "[3, 4, 131, 2971]",
            "3 4 131 2971",
            "qs = [3, 4,\n      131, 2971];",
            "%1 = [3, 4, 131, 2971]",
            "{Fibonacci[3], Fibonacci[4],\nU(131), F_{2971}}",
            "# Greetings\nSearch: id:a900001\nShowing 1-1 of 1\n\n%I A900001 M2309 #12\n%S A900001 3,4,\n%T A900001 131,2971\n%O A900001 1,1",
            "rank,#,q\n#1,a,3\n#2,b,4\n# remark\n#3,c,F131\n#4,d,2971",
            "A900001 ,3,4,131,2971,",
            "Exported on 2026-03-01 12:30\n3\n4\n131\n2971",
            "Indices up to 3000\nq,digits\n3,1\n4,1\n131,28\n2971,621",
            "```csv\nq;digits\n3;1\n4;1\n131;28\n2,971;621\n```",
            "F3\nF_4\nfib(131)\nF(2971)",
            "3E+00\n4.00E+00\n1.31e2\n2.971E+03",
            "q\n3.0\n4.0\n131.0\n2971.0\n",
            "# b-file\n1 3\n2 4\n3 131\n4\t2971\n",
            "My list\nn,Q,note\n1,3,\"a,\nb\"\n,,\n2, 4 ,x\n3,\"131\",y\n4,2971,z\n",
            "sep=;\ndigits;q\n1;3\n1;4\n28;131\n621;2971,0\n",
            "| q | digits |\n|---|---|\n| 3 | 1 |\n| 4 | 1 |\n| 131 | 28 |\n| 2971 | 621 |\n",
        ] {
            assert_eq!(parse(text.as_bytes()).unwrap(), [3, 4, 131, 2971], "{text:?}");
        }
        assert_eq!(parse(b"359,431,433").unwrap(), [359, 431, 433]);
        assert_eq!(parse(b"Indices f\xfcr F\n7\n").unwrap(), [7]);
    }

    #[test]
    fn what_is_unclear_is_refused_with_its_line() {
        for (text, cause) in [
            ("571\n2,971\n4,723\n", "line 2: '2,971' could be one number"),
            ("571\n2.971\n", "line 2: '2.971' is not an index"),
            ("571\n2 971\n", "line 2: '2 971' could be"),
            ("n,a(n)\n1,3\n2,4\n", "line 2: '1,3' could be part of"),
            ("1 3\n2 4\n4 7\n", "line 3: '4 7' could be"),
            ("1 3\n", "line 1"),
            ("3\nfive\n7\n", "line 2: 'five'"),
            ("-3\n7\n", "line 1: '-3'"),
            ("3\n2.97E+03\n", "line 2: '2.97E+03' may have been rounded"),
            ("G(131)\n7\n", "line 1: 'G(131)' is not an index"),
            ("L(131)\n7\n", "line 1: 'L(131)' is not an index"),
            ("also try 131\n7\n", "line 1: 'also' is not an index: write one like 431 or F431; if the line"),
            ("qs = [3, 4,\n5,", "never closed"),
            ("good = [3, 4]\nbad = [19]", "line 2: 'bad'"),
            ("q131\n7\n", "line 1"),
            ("x,131\nname,q\ny,7\n", "line 1"),
            ("%S A900001 3,4\n%S A900002 5,7\n", "line 2: A900002 is a second sequence"),
            ("%S A900001 3,4\n131\n", "line 2: '131' is no line of an OEIS entry"),
            ("ABC2 F($a)\na: from 3 to 9\n", "ABC file of PFGW"),
            ("indices: 3\n7\n", "line 1"),
            ("q,digits\n3,1\n\n\n,1\n", "line 5: the q column is empty"),
            ("q,digits\n2,971,621\n", "line 2: there are more cells"),
            ("q,note\n3,\"a\n4,b\n", "line 2: a quotation mark"),
            ("q,digits\n#N/A,1\n4,1\n", "line 2: '#N/A'"),
            ("#REF!\n4\n", "line 1: '#REF!'"),
            ("q,q\n3,4\n", "two columns"),
            ("3\n0\n", "line 2: the index 0"),
            ("99999999999999999999999\n", "limit"),
            ("# nothing\n", "no index"),
        ] {
            let message = parse(text.as_bytes()).unwrap_err().to_string();
            assert!(message.contains(cause), "{text:?}: {message}");
        }
        assert!(matches!(parse("3\n".repeat(MAX_INDICES + 1).as_bytes()), Err(Error::TooLarge(_))));
    }

    #[test]
    fn random_lists_come_back_and_random_text_never_panics() {
        let mut rng = fastrand::Rng::with_seed(1);
        for _ in 0..500 {
            let indices: BTreeSet<u64> = (0..rng.usize(3..30)).map(|_| rng.u64(3..=MAX_INDEX)).collect();
            let separator = ["\n", "\r\n\r\n", ", ", ";", "\t"][rng.usize(..5)];
            let text = indices.iter().map(u64::to_string).collect::<Vec<_>>().join(separator);
            assert_eq!(parse(text.as_bytes()).unwrap(), Vec::from_iter(indices));

            let alphabet = b"0123q,;. \n\"#\xff";
            let noise: Vec<u8> =
                (0..rng.usize(..24)).map(|_| alphabet[rng.usize(..alphabet.len())]).collect();
            assert!(parse(&noise).map_or(true, |found| found.is_sorted() && found[0] > 0));
        }
    }
}
