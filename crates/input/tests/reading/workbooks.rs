//! The sheets of xlsx workbooks.

use edgetide_input::{Allowance, ErrorKind, Options};

use crate::archives::zip_of;
use crate::support::*;

/// Each sheet has a name and the XML of its rows. Style 1 is a date, and style 2 a time of day.
pub fn workbook(sheets: &[(&str, &str)], strings: &str) -> Vec<u8> {
    const KINDS: &str = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";
    let each = |item: &dyn Fn(usize, &str) -> String| {
        sheets.iter().enumerate().map(|(at, sheet)| item(at, sheet.0)).collect::<String>()
    };
    let list = each(&|at, name| format!(r#"<sheet name="{name}" sheetId="{at}" r:id="s{at}"/>"#));
    let links =
        each(&|at, _| format!(r#"<Relationship Id="s{at}" Type="{KINDS}/worksheet" Target="worksheets/{at}.xml"/>"#));
    let root = format!(r#"<Relationship Id="w" Type="{KINDS}/officeDocument" Target="xl/workbook.xml"/>"#);
    let styles = r#"<xf numFmtId="0"/><xf numFmtId="14"/><xf numFmtId="21"/>"#;
    let mut parts = vec![
        ("_rels/.rels".to_owned(), format!("<Relationships>{root}</Relationships>")),
        ("xl/workbook.xml".into(), format!(r#"<workbook xmlns:r="{KINDS}"><sheets>{list}</sheets></workbook>"#)),
        ("xl/_rels/workbook.xml.rels".into(), format!("<Relationships>{links}</Relationships>")),
        ("xl/styles.xml".into(), format!("<styleSheet><cellXfs>{styles}</cellXfs></styleSheet>")),
        ("xl/sharedStrings.xml".into(), format!("<sst>{strings}</sst>")),
    ];
    for (at, (_, rows)) in sheets.iter().enumerate() {
        parts
            .push((format!("xl/worksheets/{at}.xml"), format!("<worksheet><sheetData>{rows}</sheetData></worksheet>")));
    }
    zip_of(&Vec::from_iter(parts.iter().map(|(path, text)| (&path[..], text.as_bytes()))))
}

/// A row of texts and numbers. A cell that starts with `<` is XML already.
fn row(number: u32, cells: &[&str]) -> String {
    let cell = |text: &&str| match text.parse::<f64>() {
        _ if text.starts_with('<') => text.to_string(),
        Ok(_) => format!("<c><v>{text}</v></c>"),
        Err(_) => format!(r#"<c t="inlineStr"><is><t>{text}</t></is></c>"#),
    };
    format!(r#"<row r="{number}">{}</row>"#, cells.iter().map(cell).collect::<String>())
}

#[test]
fn a_sheet_is_read_as_a_table_with_the_numbers_of_its_rows() {
    let (day, noon) = (r#"<c s="1"><v>25570</v></c>"#, r#"<c s="2"><v>0.5</v></c>"#);
    let rows = [
        row(1, &["Payments"]),
        row(3, &["From", "To", "Weight", "Date", "Time", "Note"]),
        row(4, &[r#"<c t="s"><v>0</v></c>"#, "2.0", "<c><f>1/0</f><v>1.5</v></c>", day, noon, "one\ntwo"]),
        row(7, &["#tag", "say \"a, b\"", "2", day]),
    ];
    let outcome = read(workbook(&[("Empty", ""), ("2024", &rows.concat())], "<si><t>Zoë</t></si>"), &timed());
    assert_eq!(outcome.clean(), ["Zoë>2 w1.5 t129600", "#tag>say \"a, b\" w2 t86400"]);
    assert_eq!(outcome.lines, [4, 7]);
    assert!(outcome.layout.description.starts_with("the sheet \"2024\""), "{}", outcome.layout.description);
    read(workbook(&[("S", &row(1, &["1234567890123456789", "2"]))], ""), &plain()).warns("rounded");
}

#[test]
fn among_several_sheets_the_one_of_edges_is_read() {
    let (first, second) = (row(1, &["1", "2"]), row(1, &["3", "4"]));
    assert_eq!(read(workbook(&[("Nodes", &first), ("Edge list", &second)], ""), &plain()).clean(), ["3>4"]);
    assert_eq!(read(workbook(&[("May", &first), ("June", &second)], ""), &plain()).warns("not \"June\""), ["1>2"]);
    read(workbook(&[("May", "")], ""), &plain()).fails(None, "no sheet with cells");
}

#[test]
fn a_workbook_that_is_damaged_or_too_large_is_refused() {
    let rows: String = (1..40_000).map(|number| row(number, &[&number.to_string(), "7"])).collect();
    let mut whole = workbook(&[("S", &rows)], "");
    assert_eq!(read_file(&whole, &plain()).clean().len(), 39_999);
    let middle = whole.len() / 2;
    whole[middle] ^= 1;
    read_file(&whole, &plain()).fails(None, "damaged");
    read_file(workbook(&[("S", &(row(2, &["1", "2"]) + &row(1, &["1", "2"])))], ""), &plain())
        .fails(None, "out of its place");
    read_file(workbook(&[("S", &row(1, &["1", &"x".repeat(17 << 20)]))], ""), &plain()).fails(None, "16 MiB");
    let wordy = workbook(&[("S", &row(1, &["1", "2"]))], &"<si><t>x</t></si>".repeat(100_000));
    let limited = read_file(wordy, &Options { allowance: Allowance::of(1 << 20), ..plain() });
    assert_eq!(limited.error.unwrap().kind, ErrorKind::Memory);
}
