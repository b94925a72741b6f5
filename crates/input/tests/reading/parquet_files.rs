//! Parquet files for the tests, made by the library's writer.

use std::sync::Arc;

use parquet::column::writer::ColumnWriter;
use parquet::data_type::{ByteArray, Int96};
use parquet::file::properties::{WriterProperties, WriterPropertiesBuilder};
use parquet::file::writer::SerializedFileWriter;
use parquet::schema::parser::parse_message_type;

/// A stored value. It is converted to the physical type of its column.
#[derive(Clone, Debug)]
pub enum Stored {
    Null,
    Int(i64),
    Float(f64),
    Bytes(Vec<u8>),
    /// A Julian day, and nanoseconds into it.
    Int96(u32, u64),
}

pub fn text(text: impl AsRef<[u8]>) -> Stored {
    Stored::Bytes(text.as_ref().to_vec())
}

pub fn parquet(fields: &str, rows: &[Vec<Stored>]) -> Vec<u8> {
    parquet_with(fields, rows, usize::MAX, WriterProperties::builder())
}

pub fn parquet_with(fields: &str, rows: &[Vec<Stored>], group: usize, properties: WriterPropertiesBuilder) -> Vec<u8> {
    let schema = Arc::new(parse_message_type(&format!("message edges {{ {fields} }}")).unwrap());
    let mut file = SerializedFileWriter::new(Vec::new(), schema, Arc::new(properties.build())).unwrap();
    let columns = file.schema_descr().columns().to_vec();
    for rows in rows.chunks(group) {
        let mut group = file.next_row_group().unwrap();
        for (at, column) in columns.iter().enumerate() {
            let level = |row: &Vec<Stored>| if let Stored::Null = row[at] { 0 } else { column.max_def_level() };
            let (levels, starts): (Vec<_>, _) = (rows.iter().map(level).collect(), vec![0; rows.len()]);
            let mut writer = group.next_column().unwrap().unwrap();
            macro_rules! put {
                ($writer:expr, $stored:pat => $value:expr) => {{
                    let present =
                        rows.iter().filter_map(|row| if let $stored = &row[at] { Some($value) } else { None });
                    $writer.write_batch(&present.collect::<Vec<_>>(), Some(&levels), Some(&starts)).unwrap()
                }};
            }
            match writer.untyped() {
                ColumnWriter::BoolColumnWriter(w) => put!(w, Stored::Int(n) => *n != 0),
                ColumnWriter::Int32ColumnWriter(w) => put!(w, Stored::Int(n) => *n as i32),
                ColumnWriter::Int64ColumnWriter(w) => put!(w, Stored::Int(n) => *n),
                ColumnWriter::Int96ColumnWriter(w) => {
                    put!(w, Stored::Int96(day, nanos) => Int96::from(vec![*nanos as u32, (nanos >> 32) as u32, *day]))
                }
                ColumnWriter::FloatColumnWriter(w) => put!(w, Stored::Float(x) => *x as f32),
                ColumnWriter::DoubleColumnWriter(w) => put!(w, Stored::Float(x) => *x),
                ColumnWriter::ByteArrayColumnWriter(w) => put!(w, Stored::Bytes(b) => ByteArray::from(b.clone())),
                ColumnWriter::FixedLenByteArrayColumnWriter(w) => put!(w, Stored::Bytes(b) => b.clone().into()),
            };
            writer.close().unwrap();
        }
        group.close().unwrap();
    }
    file.into_inner().unwrap()
}
