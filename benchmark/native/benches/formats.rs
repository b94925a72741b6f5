//! The same edges in CSV and in Parquet: events a second through the reader alone, and into a graph with no algorithm.
//!
//! `cargo bench -p edgetide-bench --bench formats`
//!
//! The stream is 4.2 million R-MAT edges with weights and times. The Parquet file has the usual defaults: snappy,
//! dictionaries, columns that may be null, and a million rows in a row group. Each figure is the median of three rounds.

use std::fs::File;
use std::io::{BufWriter, Write};
use std::path::Path;
use std::sync::Arc;
use std::time::Instant;

use edgetide_bench::{Failure, feed_and_query, rmat};
use edgetide_engine::{Config, Engine, Rules};
use edgetide_event::Block;
use edgetide_input::{Options, Reader, Source};
use parquet::basic::Compression;
use parquet::column::writer::ColumnWriter;
use parquet::file::properties::WriterProperties;
use parquet::file::writer::SerializedFileWriter;
use parquet::schema::parser::parse_message_type;

#[global_allocator]
static ALLOCATOR: edgetide_engine::Allocator = edgetide_engine::Allocator;

const EDGES: usize = 4 << 20;
const ROW_GROUP: usize = 1 << 20;

/// The source, destination, weight and time of each edge.
type Edges = Vec<[i64; 4]>;

fn edges_of(blocks: &[Block]) -> Result<Edges, Failure> {
    let rows = blocks.iter().flat_map(|block| (0..block.len()).map(move |i| (block, i)));
    rows.map(|(block, i)| {
        let [src, dst] = [2 * i, 2 * i + 1].map(|end| block.name(end).to_string().parse());
        Ok([src?, dst?, block.weight(i) as i64, block.time(i) as i64])
    })
    .collect()
}

fn write_csv(path: &Path, edges: &Edges, prefix: &str) -> Result<(), Failure> {
    let mut out = BufWriter::new(File::create(path)?);
    writeln!(out, "src,dst,weight,time")?;
    for [src, dst, weight, time] in edges {
        writeln!(out, "{prefix}{src},{prefix}{dst},{weight},{time}")?;
    }
    Ok(out.flush()?)
}

fn write_parquet(path: &Path, edges: &Edges, prefix: &str) -> Result<(), Failure> {
    let (id, meaning) = if prefix.is_empty() { ("int64", "") } else { ("binary", "(STRING)") };
    let ends = format!("optional {id} src {meaning}; optional {id} dst {meaning};");
    let schema =
        parse_message_type(&format!("message edges {{ {ends} optional int64 weight; optional int64 time; }}"))?;
    let properties = WriterProperties::builder().set_compression(Compression::SNAPPY).build();
    let mut file = SerializedFileWriter::new(File::create(path)?, Arc::new(schema), Arc::new(properties))?;
    for rows in edges.chunks(ROW_GROUP) {
        let (mut group, present) = (file.next_row_group()?, vec![1; rows.len()]);
        for at in 0..4 {
            let (mut column, values) = (group.next_column()?.ok_or("no column")?, rows.iter().map(|row| row[at]));
            match column.untyped() {
                ColumnWriter::Int64ColumnWriter(out) => {
                    out.write_batch(&Vec::from_iter(values), Some(&present), None)?
                }
                ColumnWriter::ByteArrayColumnWriter(out) => {
                    let ids = Vec::from_iter(values.map(|id| format!("{prefix}{id}").into_bytes().into()));
                    out.write_batch(&ids, Some(&present), None)?
                }
                _ => return Err("a column of another type".into()),
            };
            column.close()?;
        }
        group.close()?;
    }
    Ok(file.close().map(drop)?)
}

/// The seconds to read a file, on a thread of its own as in a load, and to give it to a graph if `into_graph`.
fn seconds(path: &Path, into_graph: bool) -> Result<f64, Failure> {
    let config = Config { threads: 2, append_only: true, retain: false, ..Config::default() };
    let (engine, start) = (Engine::start(&config, Vec::new(), |_| {})?, Instant::now());
    let options = Options { wants_weight: true, wants_time: true, ..Options::default() };
    let mut reader = Reader::open(Source::File(path.into()), options, Arc::default())?;
    let (sender, blocks) = std::sync::mpsc::sync_channel(16);
    std::thread::spawn(move || {
        std::iter::from_fn(|| reader.read().transpose()).try_for_each(|rows| sender.send(rows).ok())
    });
    let mut events = 0;
    for rows in blocks {
        let block = rows?.block;
        events += block.len();
        if into_graph {
            engine.feed().submit(vec![block], Rules::default())?.map_err(|refusal| refusal.error)?;
            engine.feed().wait_for_room()?;
        }
    }
    feed_and_query(engine.feed(), Vec::new())?;
    if events == EDGES { Ok(start.elapsed().as_secs_f64()) } else { Err(format!("{events} events were read").into()) }
}

fn main() -> Result<(), Failure> {
    let edges = edges_of(&rmat(19, EDGES, EDGES, "src,dst,weight,time")?.remove(0))?;
    let folder = tempfile::tempdir()?;
    let paths = ["edges.csv", "edges.parquet"].map(|name| folder.path().join(name));
    println!("millions of events a second\n     CSV  Parquet    ratio (the target is 1 or more)");
    for (ids, prefix) in [("integer", ""), ("text", "account-")] {
        write_csv(&paths[0], &edges, prefix)?;
        write_parquet(&paths[1], &edges, prefix)?;
        for (what, into_graph) in [("the reader alone", false), ("into a graph", true)] {
            let mut rounds = [Vec::new(), Vec::new()];
            for at in [0, 1].repeat(3) {
                rounds[at].push(seconds(&paths[at], into_graph)?);
            }
            let [csv, parquet] = rounds.map(|mut seconds| {
                seconds.sort_by(f64::total_cmp);
                EDGES as f64 / seconds[1] / 1e6
            });
            println!("{csv:>8.1} {parquet:>8.1} {:>8.2}  {ids} ids, {what}", parquet / csv);
        }
    }
    Ok(())
}
