//! Any XML in a workbook gives events or an error that is safe to print.
//!
//! A case is the rows of a sheet, its shared texts and its styles, with a zero byte between them. They are packed here,
//! since a changed archive would fail at its checksum.
#![no_main]

use std::io::{Cursor, Write};
use std::sync::Arc;

use edgetide_input::{Error, Options, Reader, Source};
use zip::write::SimpleFileOptions;

const KINDS: &str = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";

fn pack(case: &[u8]) -> zip::result::ZipResult<Vec<u8>> {
    let link = |kind: &str, path: &str| {
        format!(r#"<Relationships><Relationship Id="a" Type="{KINDS}/{kind}" Target="{path}"/></Relationships>"#)
    };
    let sheets = format!(r#"<workbook xmlns:r="{KINDS}"><sheets><sheet name="S" r:id="a"/></sheets></workbook>"#);
    let fixed = [link("officeDocument", "xl/workbook.xml"), link("worksheet", "worksheets/1.xml"), sheets];
    let paths = ["_rels/.rels", "xl/_rels/workbook.xml.rels", "xl/workbook.xml"];
    let paths = paths.into_iter().chain(["xl/worksheets/1.xml", "xl/sharedStrings.xml", "xl/styles.xml"]);
    let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (path, bytes) in paths.zip(fixed.iter().map(String::as_bytes).chain(case.split(|&byte| byte == 0))) {
        archive.start_file(path, SimpleFileOptions::default().compression_method(zip::CompressionMethod::STORE))?;
        archive.write_all(bytes)?;
    }
    Ok(archive.finish()?.into_inner())
}

fn read(workbook: Vec<u8>) -> Result<(), Error> {
    let source = Source::Stream { name: "case".into(), bytes: Box::new(Cursor::new(workbook)) };
    let mut reader = Reader::open(source, Options { wants_time: true, ..Options::default() }, Arc::default())?;
    while let Some(rows) = reader.read()? {
        for i in 0..rows.block.len() {
            assert!(rows.block.weight(i).is_finite() && !rows.block.time(i).is_infinite() && rows.line(i) <= 1 << 20);
        }
    }
    Ok(())
}

libfuzzer_sys::fuzz_target!(|case: &[u8]| {
    if let Err(error) = read(pack(case).unwrap()) {
        assert!(!error.to_string().contains(char::is_control), "{error:?}");
    }
});
