//! Formats that are not read, told apart so that the refusal can name them.

const UNPACK: &str = "unpack it first (gzip, zstd, zip and tar are read as they are)";
const TABULAR: &str = "export it as Parquet or CSV";
pub(crate) const EXPORT: &str = "export its edges as CSV";

pub(crate) fn by_magic(head: &[u8]) -> Option<String> {
    let (what, mend) = match head {
        [b'P', b'K', 3, 4, ..] => ("a zip archive inside another archive", "unpack it once"),
        [0xD0, 0xCF, 0x11, 0xE0, ..] => {
            ("a spreadsheet in the old xls format, or one with a password", "save it as xlsx or CSV, with none")
        }
        [b'B', b'Z', b'h', _, b'1', b'A', b'Y', b'&', ..] => ("bzip2 data", UNPACK),
        [0xFD, b'7', b'z', b'X', ..] => ("xz data", UNPACK),
        [b'7', b'z', 0xBC, 0xAF, ..] => ("a 7z archive", UNPACK),
        [0x04, 0x22, 0x4D, 0x18, ..] => ("LZ4 data", UNPACK),
        [0x1F, 0x8B, ..] | [0x28, 0xB5, 0x2F, 0xFD, ..] => ("compressed twice", "unpack it once"),
        [b'A', b'R', b'R', b'O', b'W', b'1', 0, 0, ..] => ("an Arrow or Feather file", TABULAR),
        [b'O', b'b', b'j', 1, ..] => ("an Avro file", TABULAR),
        [b'O', b'R', b'C', 0..=8 | 0x0E..=0x1F, ..] => ("an ORC file", TABULAR),
        [b'%', b'P', b'D', b'F', b'-', ..] => ("a PDF document", EXPORT),
        [0xFF, 0xFE, 0, 0, ..] | [0, 0, 0xFE, 0xFF, ..] => ("UTF-32 text", "save it as UTF-8"),
        _ => return None,
    };
    Some(format!("this is {what}; {mend}"))
}

/// Whether `line` has control characters that no quote could have let in.
pub(crate) fn is_binary(line: &[u8]) -> bool {
    line.iter().take_while(|&&byte| byte != b'"').any(|byte| matches!(byte, 0..=8 | 0x0E..=0x19 | 0x1C..=0x1F))
}

pub(crate) const BINARY: &str = "this is binary data, not an edge list; if it is an archive, unpack it first";

pub(crate) fn is_json_object(line: &[u8]) -> bool {
    matches!(line.trim_ascii(), [b'{', b'"', key, .., b'}'] if *key != b'"')
}

/// `lines` start at the first that is no comment of a table. Those of other languages are passed over too.
pub(crate) fn by_first_lines<'a>(lines: impl Iterator<Item = &'a [u8]>) -> Option<String> {
    let mut is_in_comment = false;
    for mut line in lines.map(<[u8]>::trim_ascii) {
        if is_in_comment || line.starts_with(b"/*") {
            let end = memchr::memmem::find(line, b"*/");
            (is_in_comment, line) = (end.is_none(), end.map_or(&[][..], |end| &line[end + 2..]));
        }
        if !matches!(line, [] | [b'#' | b'%', ..] | [b'/', b'/', ..] | [b'-', b'-'] | [b'-', b'-', b' ', ..]) {
            return by_first_line(line);
        }
    }
    None
}

fn by_first_line(line: &[u8]) -> Option<String> {
    let line = line.trim_ascii().to_ascii_lowercase();
    let starts = |starts: &[&str]| starts.iter().any(|start| line.starts_with(start.as_bytes()));
    let is_one_array =
        line.starts_with(b"[") && line.iter().position(|&byte| byte == b']').is_none_or(|at| at + 2 >= line.len());
    let (what, mend) = if starts(&["<?xml", "<graphml", "<gexf", "<graph ", "<!--"]) {
        ("XML, but neither GraphML nor GEXF", EXPORT)
    } else if starts(&["<!doctype", "<html>", "<html lang"]) {
        ("a web page", "download the data file itself")
    } else if starts(&["version https://git-lfs"]) {
        ("a Git LFS pointer", "fetch the file with git lfs pull")
    } else if starts(&["*vertices", "*network", "*arcs", "*edges"]) {
        ("a Pajek network", EXPORT)
    } else if starts(&["graph [", "creator \""]) || line == b"graph" {
        ("GML that does not start with its graph", "take out what stands before \"graph [\"")
    } else if starts(&["nodedef>", "edgedef>"]) {
        ("GDF", EXPORT)
    } else if starts(&["dl n=", "dl n =", "dl, n"]) || line == b"dl" {
        ("UCINET's DL", EXPORT)
    } else if starts(&["*node data", "*tie data"]) {
        ("Netdraw's VNA", EXPORT)
    } else if starts(&["(tlp "]) {
        ("a Tulip graph", EXPORT)
    } else if starts(&["leda.graph", "@nodes"]) && !line.contains(&b' ') {
        ("a LEDA or LEMON graph", EXPORT)
    } else if starts(&[">>graph6<<", ">>sparse6<<", ">>digraph6<<"]) {
        ("graph6 or one of its kin", EXPORT)
    } else if line == b"adjacencygraph" || line == b"weightedadjacencygraph" {
        ("Ligra's adjacency format", EXPORT)
    } else if starts(&["@prefix ", "@base "]) {
        ("RDF in Turtle", EXPORT)
    } else if starts(&["create table ", "insert into ", "create (", "merge ("]) {
        ("a script in SQL or Cypher", EXPORT)
    } else if starts(&["graph ", "flowchart "])
        && [" td", " tb", " lr", " td;", " lr;"].iter().any(|end| line.ends_with(end.as_bytes()))
    {
        ("a Mermaid diagram", EXPORT)
    } else if starts(&["digraph ", "strict digraph"])
        || (starts(&["digraph", "graph ", "graph{", "strict "]) && line.contains(&b'{'))
    {
        ("a Graphviz graph", EXPORT)
    } else if starts(&["{\"", "{'", "[{", "[["]) || is_one_array {
        ("JSON with more than objects in it", r#"write only objects such as {"src": 1, "dst": 2}"#)
    } else {
        return None;
    };
    Some(format!("this is {what}; {mend}"))
}
