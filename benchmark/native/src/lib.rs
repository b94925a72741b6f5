//! What the native benchmarks share: the stream, and a way to feed a graph.

use std::io::Cursor;

use edgetide_engine::{Feed, Rules, Snapshot};
use edgetide_event::Block;
use edgetide_input::{Options, Reader, Rmat, Source, write_rmat};

/// Why a benchmark stopped.
pub type Failure = Box<dyn std::error::Error>;

/// The stream of `edgetide generate`, cut into batches of `batch` events. Vertex 1 is its largest hub.
pub fn rmat(scale: u32, events: usize, batch: usize, columns: &str) -> Result<Vec<Vec<Block>>, Failure> {
    let mut text = Vec::new();
    write_rmat(&Rmat { scale, events: events as u64, seed: 1, ..Rmat::default() }, &mut text)?;
    let source = Source::Stream { name: "R-MAT".to_owned(), bytes: Box::new(Cursor::new(text)) };
    let options = Options { columns: Some(columns.to_owned()), ..Options::default() };
    let mut reader = Reader::open(source, options, Default::default())?;
    let (mut batches, mut taken) = (vec![Vec::new(); events.div_ceil(batch)], 0);
    while let Some(rows) = reader.read()? {
        let mut first = 0;
        while first < rows.block.len() {
            let count = (rows.block.len() - first).min(batch - taken % batch);
            batches[taken / batch].push(rows.block.slice(first..first + count));
            (first, taken) = (first + count, taken + count);
        }
    }
    Ok(batches)
}

/// Gives a graph some events, and waits for the snapshot after them.
pub fn feed_and_query(feed: &Feed, blocks: Vec<Block>) -> Result<Snapshot, Failure> {
    for block in blocks {
        feed.submit(vec![block], Rules::default())?.map_err(|refusal| refusal.error)?;
        feed.wait_for_room()?;
    }
    Ok(Feed::wait(|reply| feed.query(true, reply))?)
}
