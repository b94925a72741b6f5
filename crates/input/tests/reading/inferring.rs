//! A selection that the input completes, as the command line has it.

use edgetide_event::Kind::{self, Boolean, Number, Text};
use edgetide_input::{Options, SelectedProperty, Selection};

use crate::parquet_files::Stored::Int;
use crate::parquet_files::{parquet, text};
use crate::support::*;

fn needing(names: &[&str], options: Options) -> Options {
    let properties = names.iter().map(|name| SelectedProperty { is_needed: true, ..SelectedProperty::new(name, None) });
    Options {
        selection: Selection { properties: properties.collect(), infers: true, ..Selection::default() },
        ..options
    }
}

fn kinds(outcome: &Outcome) -> Vec<Option<Kind>> {
    outcome.ok();
    outcome.layout.selection.properties.iter().map(|property| property.kind).collect()
}

#[test]
fn values_tell_the_kinds() {
    let options = needing(&["a", "b", "c", "d", "e"], plain());
    let table = "src,dst,a,b,c,d,e\n1,2,NA,TRUE,NA,007,\n1,2,-2.5,False,US,12,\n";
    assert_eq!(kinds(&read_file(table, &options)), [Some(Number), Some(Boolean), Some(Text), Some(Text), None]);
    let json = r#"{"src":1,"dst":2,"a":1,"b":false,"c":"12","d":9007199254740993} {"src":1,"dst":2,"e":0}"#;
    assert_eq!(kinds(&read(json, &needing(&["a", "b", "c", "d"], plain()))), [Number, Boolean, Text, Text].map(Some));
    assert_eq!(kinds(&read(json, &needing(&["e"], plain()))), [Some(Number)]);
    let fields =
        "required int32 src; required int32 dst; required int64 a; required boolean b; required binary c (STRING);";
    let typed =
        read(parquet(fields, &[vec![Int(1), Int(2), Int(3), Int(1), text("4")]]), &needing(&["a", "b", "c"], plain()));
    assert_eq!(typed.clean(), ["1>2 a=3 b=true c='4'"]);
}

#[test]
fn a_first_value_may_come_late_or_in_another_file() {
    let options = needing(&["a"], plain());
    let late = format!("src,dst,a\n{}1,2,x\n", "1,2,\n".repeat(40_000));
    assert_eq!(kinds(&read_file(&late, &options)), [Some(Text)]);
    assert_eq!(kinds(&read_source(stream(&late, usize::MAX), &options)), [Some(Text)]);
    read_source(stream(&late, 10), &options).fails(None, "no value for \"a\" to tell its kind");
    let parts =
        read_folder(&[("1.csv", "src,dst,a\n1,2,\n"), ("2.csv", "3,4,5\n"), ("3.csv", "src,dst\n5,6\n")], &options);
    assert_eq!(parts.clean(), ["1>2", "3>4 a=5", "5>6"]);
}

#[test]
fn a_word_among_numbers_is_never_passed_over() {
    let options = needing(&["a"], plain());
    let early = read_file("src,dst,a\n1,2,3\n1,2,4\n1,2,5x\n", &options);
    assert_eq!(early.warns(r#"is read as text, since it has "5x""#)[0], "1>2 a='3'");
    read_file(format!("src,dst,a\n{}1,2,5x\n", "1,2,3\n".repeat(2000)), &options).fails(2002, "a:text");
}

#[test]
fn a_column_that_is_needed_has_to_be_there() {
    let options = needing(&["amout"], plain());
    read("src,dst,amount\n1,2,3\n", &options).fails(None, r#"no column "amout"; did you mean "amount"?"#);
    read(r#"{"src":1,"dst":2,"amount":3}"#, &options).fails(None, "did you mean");
    read("1 2 3\n", &options).fails(None, "no header tells which column");
    assert_eq!(read("1 2 3\n", &needing(&["amout"], columns("src,dst,amout"))).clean(), ["1>2 amout=3"]);
    assert!(read("", &options).clean().is_empty());
}

#[test]
fn roles_select_their_attributes_and_a_file_tells_its_labels() {
    let text = format!("{}label,1,,,Bad\n", "a,1,2,k,\n".repeat(20_000));
    let layout = read_file(text, &needing(&[], columns("op,src,dst,key,label"))).layout;
    assert_eq!((layout.selection.types, layout.selection.keys, &layout.labels[..]), (false, true, &["Bad".into()][..]));
}

#[test]
fn a_type_that_no_row_has_gets_a_warning() {
    let expected_types = vec!["pay".into(), "crad".into()];
    let selection = Selection { types: true, infers: true, expected_types, ..Selection::default() };
    read_file("src,dst,type\n1,2,pay\n1,2,card\n", &Options { selection, ..plain() }).warns(r#"did you mean "card"?"#);
}
