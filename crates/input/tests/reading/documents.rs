//! GraphML, GEXF and GML.

use edgetide_input::{Allowance, ErrorKind, Options};

use crate::support::*;

fn graphml(keys: &str, direction: &str, body: &str) -> String {
    format!(
        "<?xml version=\"1.0\"?>\n<!-- a note -->\n<graphml>{keys}<graph edgedefault=\"{direction}\">\n{body}\n</graph></graphml>\n"
    )
}

fn gexf(head: &str, edges: &str) -> String {
    format!(
        "<gexf><graph defaultedgetype=\"directed\">{head}<nodes><node id=\"a\"/></nodes><edges>\n{edges}\n</edges></graph></gexf>"
    )
}

#[test]
fn graphml_gives_direction_weights_and_dates() {
    let keys = r#"<key id="w" for="edge" attr.name="weight" attr.type="double"><default>7</default></key>
        <key id="d" for="edge" attr.name="date" attr.type="string"/><key id="s" for="edge" attr.name="source"/>
        <key id="n" for="node" attr.name="time"><default>5</default></key>"#;
    let body = r#"<node id="a"><data key="y"><edge source="no" target="edge"/></data></node>
        <edge source="a &amp; &#233;" target="b"><data key="w"> .5 </data><data key="s">survey</data></edge>
        <edge target="c"
            source="b"><data key="d"><![CDATA[1970-01-02]]></data><data key="y"><shape/></data></edge>"#;
    let outcome = read(graphml(keys, "undirected", body), &plain());
    assert_eq!(outcome.clean(), ["a & é>b w0.5", "b>c w7 t86400"]);
    assert_eq!((&outcome.lines[..], outcome.layout.undirected), (&[7, 8][..], Some(true)));
    assert!(outcome.layout.description.starts_with("GraphML"));
    let latin = b"<?xml version='1.0' encoding='ISO-8859-2'?><graphml><graph><edge source='\xB3' target='&#233;'/></graph></graphml>";
    assert_eq!(read(gzip(latin), &plain()).clean(), ["ł>é"]);
}

#[test]
fn a_graph_has_the_direction_of_its_first_edge() {
    let [directed, undirected] = [true, false].map(|flag| format!("<edge source='a' target='b' directed='{flag}'/>\n"));
    let outcome = read(graphml("", "undirected", &format!("{directed}{undirected}")), &plain());
    assert_eq!(outcome.warns("one each way"), ["a>b", "a>b", "b>a"]);
    assert_eq!(outcome.layout.undirected, Some(false));
    read(graphml("", "directed", &format!("{undirected}{directed}")), &plain())
        .fails(5, "all directed or all undirected");
    assert_eq!(read(gexf("", "<edge source='a' target='b' type='mutual'/>"), &plain()).clean(), ["a>b", "b>a"]);
}

#[test]
fn gexf_gives_attributes_and_spells() {
    let head = r#"<attributes class="edge"><attribute id="0" title="km" type="float"><default>3</default></attribute></attributes>"#;
    let edges = r#"<edge source="a" target="b" weight="2.0" start="1970-01-02"><attvalues><attvalue for="0" value="9"/></attvalues></edge>
        <edge source="b" target="c"><spells><spell start="1970-01-03" end="1970-01-04"/><spell start="1970-01-05"/></spells></edge>"#;
    let text = gexf(head, edges);
    assert_eq!(read(&text, &weighted()).clean(), ["a>b w2 t86400", "b>c t172800"]);
    assert_eq!(read(&text, &columns("src=source,dst=target,weight=km")).clean(), ["a>b w9", "b>c w3"]);
    assert_eq!(
        as_advised(&text, &Options { ignores_weights: true, ..timed() }),
        ["a>b t86400", "b>c t172800 until 259200", "b>c t345600"]
    );
}

#[test]
fn gml_names_vertices_by_their_labels_if_each_has_its_own() {
    let gml = |labels: [&str; 2], rest: &str| {
        let nodes = format!("node [ id 1 {} ] node [ id 2 {} graphics [ label \"x\" ] ]", labels[0], labels[1]);
        format!(
            "# a note\nCreator \"a tool\"\nVersion 1\ngraph\n[\n directed 1 {nodes}\n edge [ source 1 target 2 value 2.5 ]\n{rest}]"
        )
    };
    let labeled = ["label \"Zo&#235; [1]\"", "label \"b\""];
    let outcome = read(gml(labeled, ""), &weighted());
    assert_eq!(outcome.clean(), ["Zoë [1]>b w2.5"]);
    assert_eq!((&outcome.lines[..], outcome.layout.undirected), (&[7][..], Some(false)));
    for labels in [["label \"b\"", "label \"b\""], ["", "label \"b\""]] {
        assert_eq!(read(gml(labels, ""), &bare()).clean(), ["1>2"]);
    }
    let stray = gml(labeled, "edge [ source 2 target 3 ]");
    read(&stray, &plain()).fails(8, "no node before this edge");
    assert_eq!(as_advised(&stray, &bare()), ["1>2", "2>3"]);
    assert_eq!(read("graph [ edge [ source 1 target 2 ] ]", &plain()).layout.undirected, Some(true));
    read("graph [ edge [ source 1 target 2 ] directed 1 ]", &plain()).fails(1, "only here");
    assert_eq!(read("graph theory\ntheory practice\n", &plain()).clean().len(), 2);
}

#[test]
fn no_entity_is_expanded() {
    let doctype = "<!DOCTYPE graphml [<!ENTITY a \"aaaa\"><!ENTITY b \"&a;&a;\">]>\n";
    let document = |edge: &str| format!("{doctype}<graphml><graph>{edge}</graph></graphml>");
    assert_eq!(read(document("<desc>&b;</desc><edge source='a' target='b'/>"), &plain()).clean(), ["a>b"]);
    for edge in ["<edge source='&b;' target='b'/>", "<edge source='a' target='b'><data key='x'>&b;</data></edge>"] {
        read(document(edge), &plain()).fails(2, "no other is expanded");
    }
}

#[test]
fn a_document_that_is_cut_off_or_past_a_limit_is_refused() {
    let edge = "<edge source='a' target='b'/>";
    let gml = "graph [ node [ id 1 label \"a\" ] edge [ source 1 target 1 ] ]".to_owned();
    for text in [graphml("", "directed", edge), gexf("", edge), gml] {
        let start = text.find("edge").unwrap();
        for cut in start..text.trim_end().len() {
            assert!(read_file(&text[..cut], &skipping(plain())).error.is_some(), "{}", &text[..cut]);
        }
    }
    read_file(graphml("", "directed", &"<a>".repeat(200)), &plain()).fails(4, "128 levels");
    read_file(format!("graph [ {}", "a [ ".repeat(200)), &plain()).fails(1, "128 levels");
    read_file(graphml("", "directed", "<hyperedge/>"), &plain()).fails(4, "hyperedge");
    read_file(graphml("<graph/>", "directed", edge), &plain()).fails(3, "second graph");
    let long = "x".repeat(17 << 20);
    for text in [graphml("", "directed", &format!("<node id='{long}'/>")), format!("\n\n\ngraph [ label \"{long}\" ]")]
    {
        read_file(&text, &plain()).fails(4, "16 MiB");
        let limited = read_file(&text, &Options { allowance: Allowance::of(1 << 20), ..plain() });
        assert_eq!(limited.error.unwrap().kind, ErrorKind::Memory);
    }
}

#[test]
fn a_long_document_is_read_alike_on_any_threads() {
    let edges: String = (0..20_000).map(|i| format!("<edge source='{i}' target='{}'/>\n\n", i + 1)).collect();
    for threads in [1, 3] {
        let outcome = read_file(
            graphml("", "directed", &format!("{edges}<edge/>")),
            &Options { threads: Some(threads), ..plain() },
        );
        outcome.fails(40_004, "no source");
        assert!(outcome.events.iter().zip(0..).all(|(event, i)| *event == format!("{i}>{}", i + 1)));
        assert!(outcome.lines.into_iter().eq((4..40_004).step_by(2)));
    }
}
