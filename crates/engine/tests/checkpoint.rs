//! A checkpoint that is not whole is refused.

use edgetide_engine::{Config, Engine, Feed, Image, ImageEdge, RowPiece, Rules};
use edgetide_event::{
    Block, FIRST_PROPERTY, KEY, Kind, LABEL, Label, Name, Op, Property, Scalar, Schema, TYPE, Types, write_row,
};

fn checkpoint() -> Vec<u8> {
    let schema = Schema {
        types: Types::Only(vec!["pay".into()]),
        keys: true,
        properties: vec![Property { name: "amount".into(), kind: Kind::Number }],
        labels: vec![
            Label { name: "Long".into(), prefix: Some("a ".into()) },
            Label { name: "Bad".into(), prefix: None },
        ],
    };
    let engine = Engine::start(&Config { schema, ..Config::default() }, Vec::new(), |_| {}).unwrap();
    let mut block = Block::default();
    block.push(Op::Add, Name::of(b"a long name"), Name::integer(7), 2.5, 10.0);
    block.push(Op::Add, Name::integer(7), Name::of(b"b"), 1.0, 11.0);
    block.push_lifetime(5.0, f64::NAN);
    block.push(Op::Label, Name::of(b"alone"), Name::of(b"alone"), 1.0, 11.0);
    block.push_lifetime(f64::NAN, f64::NAN);
    block.attributes.set(0, TYPE, Scalar::Text(b"pay"));
    block.attributes.set(0, KEY, Scalar::Text(b"a key that is longer than one piece"));
    block.attributes.set(1, FIRST_PROPERTY, Scalar::Number(0.5));
    block.attributes.set(2, LABEL, Scalar::Text(b"Bad"));
    engine.feed().submit(vec![block], Rules::default()).unwrap().unwrap();
    let mut bytes = Vec::new();
    Feed::wait(|reply| engine.feed().capture(reply)).unwrap().write("{}", &mut bytes).unwrap();
    bytes
}

#[test]
fn every_cut_and_every_flipped_bit_is_refused() {
    let whole = checkpoint();
    assert_eq!(Image::read(&whole[..]).unwrap().edges.len(), 2);
    for len in 0..whole.len() {
        assert!(Image::read(&whole[..len]).unwrap_err().contains("cut off"), "cut at {len}");
    }
    for bit in 0..8 * whole.len() {
        let mut bytes = whole.clone();
        bytes[bit / 8] ^= 1 << (bit % 8);
        assert!(Image::read(&bytes[..]).is_err(), "bit {bit}");
    }
    assert!(Image::read(&[&whole[..], b"more"].concat()[..]).unwrap_err().contains("damaged"));
}

#[test]
fn a_file_that_was_made_wrong_is_refused_despite_its_checksums() {
    type Fault = fn(&mut Vec<ImageEdge>, &mut [(u64, f64)]);
    let faults: [Fault; 8] = [
        |_, lifetimes| lifetimes[0].0 = 4,
        |_, lifetimes| lifetimes[0].1 = 11.0,
        |_, lifetimes| lifetimes[0].1 = f64::NAN,
        |edges, _| edges[0].dst = 9,
        |edges, _| edges[1].number = 1,
        |edges, _| edges[0].weight = f64::NAN,
        |edges, _| edges[1].time = 12.0,
        |edges, _| edges.truncate(1),
    ];
    for fault in faults {
        let (mut image, mut bytes) = (Image::read(&checkpoint()[..]).unwrap(), Vec::new());
        let mut edges: Vec<_> = image.edges.iter().map(Result::unwrap).collect();
        let mut lifetimes: Vec<_> = image.lifetimes.iter().map(Result::unwrap).collect();
        fault(&mut edges, &mut lifetimes);
        (image.edges, image.lifetimes) = (edges.into(), lifetimes.into());
        image.write(&mut bytes).unwrap();
        assert!(Image::read(&bytes[..]).unwrap_err().contains("damaged"));
    }
}

#[test]
fn so_is_one_whose_attributes_or_labels_were_made_wrong() {
    fn rows(rows: &[(u64, &[(usize, Scalar<'_>)])]) -> edgetide_engine::Runs<RowPiece> {
        let mut pieces = Vec::new();
        for &(number, values) in rows {
            let mut row = Vec::new();
            write_row(values.iter().copied(), &mut row);
            pieces.extend(RowPiece::of(number, &row));
        }
        pieces.into()
    }
    const A_KEY: (usize, Scalar<'_>) = (KEY, Scalar::Text(b"k"));
    type Fault = fn(&mut Image);
    let faults: [(&str, Fault); 12] = [
        ("one key", |image| image.rows = rows(&[(1, &[A_KEY]), (2, &[A_KEY])])),
        ("has no edge", |image| image.rows = rows(&[(3, &[A_KEY])])),
        ("out of order", |image| image.rows = rows(&[(2, &[A_KEY]), (1, &[A_KEY])])),
        ("does not fit", |image| image.rows = rows(&[(1, &[A_KEY, A_KEY])])),
        ("does not fit", |image| image.rows = rows(&[(1, &[(TYPE, Scalar::Text(b"card"))])])),
        ("does not fit", |image| image.rows = rows(&[(1, &[(KEY, Scalar::Text(b"\xff"))])])),
        ("does not fit", |image| image.rows = rows(&[(1, &[(FIRST_PROPERTY, Scalar::Number(f64::NAN))])])),
        ("does not fit", |image| image.rows = rows(&[(1, &[(FIRST_PROPERTY, Scalar::Boolean(true))])])),
        ("labels", |image| image.labeled[0].1 = 1),
        ("labels", |image| image.labeled[0].1 = 4),
        ("labels", |image| image.labeled.push(image.labeled[0].clone())),
        ("schema", |image| image.schema.properties[0].name = "time".into()),
    ];
    for (words, fault) in faults {
        let (mut image, mut bytes) = (Image::read(&checkpoint()[..]).unwrap(), Vec::new());
        assert_eq!(image.labeled, [("alone".to_owned(), 2)]);
        fault(&mut image);
        image.write(&mut bytes).unwrap();
        assert!(Image::read(&bytes[..]).unwrap_err().contains(words), "{words}");
    }
}
