//! Files with one job on each line: plain lists, lists in brackets, OEIS entries and b-files, or tables whose header names the columns.

use rug::Integer;

use super::list::{self, Placed, bare, is_spreadsheet_error, rows};
use super::number::{self, Groups};
use crate::error::excerpt;
use crate::text::at_line;
use crate::{Error, Result};

/// For each number of a job, the names that its column may have.
pub type ColumnNames = [&'static [&'static str]];

/// One job, not yet evaluated.
pub struct JobLine {
    /// Counted from 1.
    pub number: usize,
    pub text: String,
    /// One for each column, unless the line has too few or too many.
    cells: Option<Vec<String>>,
}

/// Where the columns of a table are.
struct JobColumns {
    delimiter: u8,
    width: usize,
    places: Vec<usize>,
}

const DELIMITERS: [u8; 4] = *b"\t;,|";

/// The jobs in a text, at least one.
pub fn parse(text: &str, columns: &ColumnNames) -> Result<Vec<JobLine>> {
    let is_blank = |line: &str| line.chars().all(|c| c.is_whitespace() || ",;|\"".contains(c));
    // A table's lines are kept whole, since a `#` or a tab at the start means something in them.
    let lines = Vec::from_iter((1..).zip(text.lines()).filter(|(_, line)| !is_blank(content(line))));
    let jobs = match find_header(&lines, columns)? {
        Some((header, number)) => table(text, number, &header)?,
        None => {
            let job = |(number, line): Placed| {
                let cells = match columns.len() {
                    1 => vec![line.trim_end_matches([',', ';']).into()],
                    _ => cells(line, None),
                };
                JobLine {
                    number,
                    text: line.trim().into(),
                    cells: Some(cells).filter(|cells| cells.len() == columns.len()),
                }
            };
            entries(&lines, columns.len())?.into_iter().map(job).collect()
        }
    };
    if jobs.is_empty() { Err(Error::Input("there is no number in it".into())) } else { Ok(jobs) }
}

/// The jobs in the rows below the `header`, which is on line `header_line`.
fn table(text: &str, header_line: usize, header: &JobColumns) -> Result<Vec<JobLine>> {
    let JobColumns { delimiter, width, places } = header;
    let wanted = |row: &str| -> Option<Vec<String>> {
        let cells = cells(row, Some(*delimiter));
        let is_within = cells.iter().skip(*width).all(|cell| bare(cell).is_empty());
        places.iter().map(|&place| cells.get(place).filter(|_| is_within).cloned()).collect()
    };
    // A row that starts with a rank such as `#1` is no comment.
    let is_job =
        |cells: Vec<String>| !places.contains(&0) && cells.iter().all(|cell| cell.contains(char::is_numeric));
    let (mut jobs, mut lines) = (Vec::new(), (1..).zip(text.lines()).skip(header_line));
    while let Some((number, line)) = lines.next() {
        let (mut row, looks_like_comment) = (line.to_string(), content(line).is_empty());
        if looks_like_comment && !wanted(line).is_some_and(is_job) {
            continue;
        }
        // A cell in quotation marks may hold line breaks.
        let mut quotes = line.matches('"').count();
        while quotes % 2 == 1 {
            let (_, more) =
                lines.next().ok_or_else(|| at_line(number, "a quotation mark is never closed"))?;
            quotes += more.matches('"').count();
            row.extend([" ", more]);
        }
        if cells(&row, Some(*delimiter)).iter().any(|cell| !bare(cell).is_empty()) {
            let text = if looks_like_comment { row.trim() } else { content(&row).trim() };
            jobs.push(JobLine { number, text: text.into(), cells: wanted(&row) });
        }
    }
    Ok(jobs)
}

fn content(line: &str) -> &str {
    if is_spreadsheet_error(line) { line } else { number::without_comment(line) }
}

/// The header of a table, and the number of its line. Only lines that cannot be jobs stand above it.
fn find_header(lines: &[Placed], columns: &ColumnNames) -> Result<Option<(JobColumns, usize)>> {
    let mut has_only_titles = true;
    for &(number, line) in lines {
        // A row such as `n,7` is no header, since passing over it would lose a job.
        let is_names = !cells(line, None).iter().any(|cell| list::is_digits(bare(cell)));
        if is_names && let Some(header) = header(number, line, columns).transpose()? {
            return Ok((has_only_titles || header.width > 1).then_some((header, number)));
        }
        if !list::is_caption(content(line)) {
            break;
        }
        has_only_titles &= list::is_title(content(line));
    }
    Ok(None)
}

/// The text of each job of `count` numbers, in a file with no header.
fn entries<'a>(lines: &[Placed<'a>], count: usize) -> Result<Vec<Placed<'a>>> {
    let lines = Vec::from_iter(lines.iter().map(|&(number, line)| (number, content(line))));
    if let Some(terms) = list::sequence_terms(&lines)? {
        return Ok(terms);
    }
    let data = &lines
        [lines.iter().take_while(|(_, line)| list::is_title(line) && !line.contains(['[', '{'])).count()..];
    // The brackets of `[127, -3, 5]` hold one job, and not three.
    let are_jobs =
        |items: &Vec<Placed>| count == 1 || items.iter().all(|(_, item)| item.starts_with(['[', '{']));
    let items = list::bracketed_items(data)?.filter(are_jobs);
    let terms = items.or_else(|| list::b_file_terms(data).filter(|_| count == 1));
    // A word at the top of a plain list may be a mistyped job, so it stays and gets its error.
    Ok(terms.unwrap_or(lines))
}

/// The parts of a line: between these delimiters, or the first kind that it has, or else between spaces.
fn cells(line: &str, delimiter: Option<u8>) -> Vec<String> {
    let line =
        if delimiter.is_some() { line } else { list::without_brackets(line).trim_end_matches([',', ';']) };
    match delimiter.or_else(|| DELIMITERS.into_iter().find(|&byte| line.as_bytes().contains(&byte))) {
        Some(delimiter) => {
            rows(line, delimiter).flat_map(|(_, row)| Vec::from_iter(row.iter().map(String::from))).collect()
        }
        None => line.split_whitespace().map(String::from).collect(),
    }
}

fn header(number: usize, line: &str, columns: &ColumnNames) -> Option<Result<JobColumns>> {
    DELIMITERS.into_iter().chain([b' ']).find_map(|delimiter| {
        let names = Vec::from_iter(cells(line, Some(delimiter)).iter().map(|cell| bare(cell).to_lowercase()));
        let places_of =
            |wanted: &&[&str]| Vec::from_iter((0..names.len()).filter(|&at| wanted.contains(&&*names[at])));
        let places = Vec::from_iter(columns.iter().map(places_of));
        // Words between spaces are a header only if they are just the names.
        if places.iter().any(Vec::is_empty) || delimiter == b' ' && names.len() > columns.len() {
            return None;
        }
        if let Some(several) = places.iter().find(|places| places.len() > 1) {
            let [first, second] = [0, 1].map(|i| excerpt(&names[several[i]]));
            return Some(Err(at_line(
                number,
                format!("either of the columns {first} and {second} could be meant"),
            )));
        }
        // A lone name is over a column that may have groups of digits.
        let delimiter = if names.len() == 1 { b'\t' } else { delimiter };
        Some(Ok(JobColumns { delimiter, width: names.len(), places: places.concat() }))
    })
}

impl JobLine {
    /// The job's numbers, of which there are as many as columns.
    pub fn numbers<const COUNT: usize>(&self) -> Result<[Integer; COUNT]> {
        let wrong = || Error::Input(format!("{} has too few or too many columns", excerpt(&self.text)));
        let values: Result<Vec<Integer>> =
            self.cells.as_ref().ok_or_else(wrong)?.iter().map(|cell| value(cell)).collect();
        values?.try_into().map_err(|_| wrong())
    }
}

/// The number in a cell, unless a spreadsheet may have meant another.
fn value(cell: &str) -> Result<Integer> {
    let cell = bare(content(bare(cell)));
    let cell = cell.strip_suffix(".0").unwrap_or(cell);
    let refuse = |why: &str| Err(Error::Input(format!("{} {why}", excerpt(cell))));
    let inside = cell.strip_prefix('(').and_then(|rest| rest.strip_suffix(')'));
    if inside.is_some_and(|inside| inside.chars().all(|c| c.is_ascii_digit() || c == ',')) {
        return refuse("could be a negative number: write a minus sign, or leave out the brackets");
    }
    if number::is_rounded(cell) {
        return refuse("may have been rounded: write all its digits");
    }
    number::parse_with(cell, Groups::Unmistakable, number::MAX_BITS)
}

#[cfg(test)]
mod tests {
    use super::*;

    const CURVE: &ColumnNames = &[&["p"], &["a"], &["b"]];
    const ORDER: &ColumnNames = &[&["n", "order"]];

    #[test]
    fn lists_and_tables_as_people_have_them() {
        for text in [
            "127 -3 5",
            "# curves\n2^7 - 1, -3, 5 # one\n",
            "[127, -3, 5]",
            "rank,p,a,b,note\n# the first\n#1,127,-3,5,\"two\n2,131,0,1,lines\"",
            "p a b\n127 -3 5",
            "My curves\nsep=;\n\nB;note;P;a\n5;\"no; #1\";127.0;−3\n;;;\n",
            "\tp\ta\tb\n\t127\t-3\t5\t\n",
        ] {
            let jobs = parse(text, CURVE).unwrap();
            assert!(jobs.len() == 1 && jobs[0].numbers().unwrap() == [127, -3, 5], "{text:?}");
        }
        for text in ["1,000,003", "N\n1,000,003\n", "name,order\nx,\"1,000,003\"", "1.000003E+06,", "1e6+3"] {
            assert_eq!(parse(text, ORDER).unwrap()[0].numbers().unwrap(), [1_000_003], "{text:?}");
        }
    }

    #[test]
    fn sequences_and_lists_in_brackets_give_a_job_for_each_term() {
        for text in [
            "# b-file\n1 17\n2 257\n3\t1297\n",
            "%I A900002\n%S A900002 17,257,\n%T A900002 1297\n%N A900002 Primes k^4 + 1.\n%O A900002 1,1",
            "primes = [17, 2^8 + 1,\n  nextprime(1292)];",
            "v := [\n17,\n257,\n1297\n]",
            "{17,257,1297}",
        ] {
            let numbers = parse(text, ORDER).unwrap().into_iter().flat_map(|job| job.numbers::<1>().unwrap());
            assert_eq!(Vec::from_iter(numbers), [17, 257, 1297], "{text:?}");
        }
        assert_eq!(parse("1 009\n2 003", ORDER).unwrap()[1].numbers().unwrap(), [2003]);
        for text in ["E = [[127, -3, 5],\n [131, 0, 1]]", "[127, -3, 5]\n[131, 0, 1]"] {
            assert_eq!(parse(text, CURVE).unwrap()[1].numbers().unwrap(), [131, 0, 1]);
        }
        for (text, cause) in [
            ("v = [17, 257", "never closed"),
            ("v = [17, 12\n97]", "runs on"),
            ("v = [1,297, 17]", "within a number"),
            ("v = [1,000,003]", "within a number"),
        ] {
            assert!(parse(text, ORDER).is_err_and(|error| error.to_string().contains(cause)), "{text}");
        }
    }

    #[test]
    fn no_line_is_lost_or_misread() {
        for (line, cause) in [
            ("#N/A,0,1", "#N/A"),
            ("127,(3),1", "negative"),
            ("127,1.23457E+11,1", "rounded"),
            ("10,007,3,5", "too many"),
            ("127,0", "too few"),
        ] {
            for header in ["", "p,a,b\n"] {
                let message =
                    parse(&format!("{header}{line}"), CURVE).unwrap()[0].numbers::<3>().unwrap_err();
                assert!(message.to_string().contains(cause), "{message}");
            }
        }
        for top in ["F431", "G(431)", "also try 431"] {
            assert_eq!(parse(&format!("{top}\nn\n7\n"), ORDER).unwrap().len(), 3);
        }
        assert!(
            parse("n,note\n7,\"a\n11,b", ORDER)
                .is_err_and(|error| error.to_string().contains("never closed"))
        );
        assert!(parse("p,a,b\n", CURVE).is_err() && parse("n,order\n1,7\n", ORDER).is_err());
    }
}
