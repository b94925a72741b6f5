//! Rows as JSON, which JavaScript turns into objects faster than calls could. Equal rows have equal bytes.
//!
//! JSON lacks three numbers. The infinite ones are written as too large to be finite, and NaN as `{}`, which no other
//! value is.

use edgetide_event::{Scalar, read_row};

use crate::elements::Elements;
use crate::plan::Plan;
use crate::value::Value;

/// Appends a row as an object. It leaves out the values that are only there to be sorted by.
pub(crate) fn write_row(plan: &Plan, row: &[Value<'_>], elements: &dyn Elements, out: &mut Vec<u8>) {
    for (index, (key, value)) in plan.row_keys.iter().zip(row).enumerate() {
        out.push(if index == 0 { b'{' } else { b',' });
        out.extend_from_slice(key.as_bytes());
        write_value(plan, value, elements, out);
    }
    out.push(b'}');
}

pub(crate) fn write_number(number: f64, out: &mut Vec<u8>) {
    if number.abs() < 1e15 && number as i64 as f64 == number {
        out.extend_from_slice(itoa::Buffer::new().format(number as i64).as_bytes());
    } else if number.is_finite() {
        serde_json::to_writer(out, &number).expect("memory takes any bytes");
    } else {
        out.extend_from_slice(if number.is_nan() {
            b"{}"
        } else if number > 0.0 {
            b"1e999"
        } else {
            b"-1e999"
        });
    }
}

fn write_text(text: &[u8], out: &mut Vec<u8>) {
    if text.iter().all(|&byte| (b' '..=b'~').contains(&byte) && byte != b'"' && byte != b'\\') {
        out.push(b'"');
        out.extend_from_slice(text);
        out.push(b'"');
    } else {
        serde_json::to_writer(out, &String::from_utf8_lossy(text)).expect("memory takes any bytes");
    }
}

fn write_list<'a>(plan: &Plan, items: impl Iterator<Item = Value<'a>>, elements: &dyn Elements, out: &mut Vec<u8>) {
    out.push(b'[');
    for (index, item) in items.enumerate() {
        out.extend((index > 0).then_some(b','));
        write_value(plan, &item, elements, out);
    }
    out.push(b']');
}

fn write_value(plan: &Plan, value: &Value<'_>, elements: &dyn Elements, out: &mut Vec<u8>) {
    match value {
        Value::Null => out.extend_from_slice(b"null"),
        Value::Boolean(flag) => out.extend_from_slice(if *flag { b"true" } else { b"false" }),
        Value::Number(number) => write_number(*number, out),
        Value::Text(text) => write_text(text, out),
        Value::List(list) => write_list(plan, list.items(), elements, out),
        Value::Vertex(vertex) => write_text(elements.id(*vertex), out),
        Value::Path(path) => {
            write_list(plan, path.iter().skip(1).step_by(2).map(|&edge| Value::Edge(edge)), elements, out)
        }
        Value::Edge(edge) => {
            let edge = elements.edge(*edge);
            let number = |number: f64| (!number.is_nan()).then_some(Scalar::Number(number));
            let own = [
                (r#""src":"#, Some(Scalar::Text(elements.id(edge.ends[0])))),
                (r#""dst":"#, Some(Scalar::Text(elements.id(edge.ends[1])))),
                (r#""weight":"#, number(edge.weight)),
                (r#""time":"#, number(edge.time)),
                (r#""until":"#, number(edge.until)),
            ];
            let attributes =
                read_row(edge.row).flatten().map(|(column, value)| (plan.attribute_keys[column].as_str(), Some(value)));
            for (index, (key, value)) in own.into_iter().chain(attributes).filter(|it| it.1.is_some()).enumerate() {
                out.push(if index == 0 { b'{' } else { b',' });
                out.extend_from_slice(key.as_bytes());
                write_value(plan, &value.into(), elements, out);
            }
            out.push(b'}');
        }
    }
}
