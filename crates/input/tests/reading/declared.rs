//! KONECT, Matrix Market, DIMACS and Gephi.

use crate::support::*;

#[test]
fn konect_tells_direction_deletes_and_sides() {
    let dynamic = read("% sym dynamic\n1 2 +1 5\n1 2 -1 6\n", &plain());
    assert_eq!(dynamic.ok(), ["1>2 t5", "d 1>2 t6"]);
    assert!(dynamic.layout.has_ops && dynamic.layout.undirected == Some(true));
    let signed = read("% asym signed\n% 2 2 2\n1 2\t-1\n2 1  0.5 \n", &timed());
    assert_eq!(signed.ok(), ["1>2 w-1", "2>1 w0.5"]);
    assert!(!signed.layout.has_ops && signed.layout.undirected == Some(false));
    assert_eq!(read("% bip unweighted\n1 1\n", &plain()).ok(), ["L1>R1"]);
    assert_eq!(read("% sym dynamic\n1 2 -1 5\n", &columns("src,dst,op")).ok(), ["d 1>2"]);
    read("% asym unweighted\n% 3 2 2\n1 2\n2 1\n", &plain()).fails(4, "cut off");
}

#[test]
fn matrix_market_has_variants_and_a_count() {
    let matrix =
        |kind: &str, body: &str| read(format!("%%MatrixMarket matrix {kind}\n% from to\n\n{body}"), &weighted());
    let symmetric = matrix("coordinate pattern symmetric", "3 3 2\n2 1\n3 3\n");
    assert_eq!(symmetric.ok(), ["2>1", "3>3"]);
    assert_eq!(symmetric.layout.undirected, Some(true));
    assert_eq!(matrix("Coordinate Real General", " 2 2 1\n 1 2 -2.5e-1\n").ok(), ["1>2 w-0.25"]);
    assert_eq!(matrix("coordinate integer general", "2 5 1\n1 1 7\n").ok(), ["L1>R1 w7"]);
    assert!(matrix("coordinate real general", "2 2 0\n").ok().is_empty());
    matrix("coordinate pattern general", "3 3 2\n2 1\n").fails(5, "declares 2 edges but has 1, so it seems cut off");
    matrix("coordinate pattern general", "3 3 1\n2 1\n1 2\n").fails(6, "declares 1 edges but has 2");
    matrix("coordinate pattern general", "3 3 1\n2 x\n").fails(5, "not the number of a vertex");
    matrix("coordinate pattern general", "2 1\n").fails(4, "rows, columns and entries");
    for kind in ["array real general", "coordinate complex hermitian", "coordinate real skew-symmetric"] {
        matrix(kind, "1 1 1\n").fails(1, kind);
    }
}

#[test]
fn dimacs_has_three_problems() {
    let remarks = "c\n".to_owned() + &"c a remark, long; and\ttabbed\n".repeat(200);
    let flow = read(format!("{remarks}p max 3 2\nn 1 s\nn  3 t\na 1 2 5\nc more\n a  2 3 4\n"), &plain());
    assert_eq!(flow.ok(), ["1>2 w5", "2>3 w4"]);
    assert_eq!((flow.layout.source.as_deref(), flow.layout.sink.as_deref()), (Some("1"), Some("3")));
    let colors = read("p edge 3 4\nn 1 9\ne 1 2\ne 2 3\n", &plain());
    assert_eq!(colors.ok(), ["1>2", "2>3"]);
    assert_eq!(colors.layout.undirected, Some(true));
    assert_eq!(read("p sp 2 1\na 1 2 9\n", &columns("src,dst")).ok(), ["1>2"]);
    read("p sp 2 1\na 1 2 9\n", &columns("src,dst,time")).fails(1, "leave out columns");
    read("p sp 2 2\na 1 2 9\nx 1 2 9\n", &plain()).fails(3, r#"starts with "x""#);
    read("p min 2 1\na 1 2 0 4 1\n", &plain()).fails(1, "but not min");
    read("p sp 2 2\na 1 2 9\n", &plain()).fails(2, "cut off");
    assert_eq!(read("p sp 2 2\na 1 2 9\n", &skipping(plain())).skipped, 1);
    assert_eq!(read("c d\np q\n", &plain()).ok(), ["c>d", "p>q"]);
}

#[test]
fn gephi_edges_have_one_type() {
    let table = "Source,Target,Type,Id,Label,timeset,Weight\na,b,Undirected,0,,,2.0\n";
    let outcome = read(table, &plain());
    assert_eq!(outcome.ok(), ["a>b w2"]);
    assert_eq!(outcome.layout.undirected, Some(true));
    let mixed = format!("{table}b,c,Directed,1,,,1.0\n");
    read(&mixed, &plain()).fails(3, "all directed or all undirected");
    assert_eq!(read(&mixed, &columns("src=Source,dst=Target")).ok(), ["a>b", "b>c"]);
    assert_eq!(read("source,target,type\na,b,friend\n", &plain()).layout.undirected, None);
}
