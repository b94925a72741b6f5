//! A schema as a checkpoint stores it.

use edgetide_event::{Kind, Label, Property, Schema, Types};

use super::frames::{Fields, Refused, damaged};

const KINDS: [Kind; 3] = [Kind::Number, Kind::Text, Kind::Boolean];

pub(super) fn write_text(text: &[u8], out: &mut Vec<u8>) {
    out.extend((text.len() as u16).to_le_bytes());
    out.extend(text);
}

/// A schema as files store it. One that declares nothing has no bytes.
pub fn schema_bytes(schema: &Schema) -> Vec<u8> {
    let (form, types) = match &schema.types {
        _ if schema.is_empty() => return Vec::new(),
        Types::None => (0, &[][..]),
        Types::Any => (1, &[][..]),
        Types::Only(types) => (2, &types[..]),
    };
    let mut out = vec![form, schema.keys.into(), schema.properties.len() as u8, schema.labels.len() as u8];
    out.extend((types.len() as u16).to_le_bytes());
    types.iter().for_each(|name| write_text(name.as_bytes(), &mut out));
    for Property { name, kind } in &schema.properties {
        write_text(name.as_bytes(), &mut out);
        out.extend(KINDS.iter().position(|known| known == kind).map(|code| code as u8));
    }
    for Label { name, prefix } in &schema.labels {
        write_text(name.as_bytes(), &mut out);
        write_text(prefix.as_deref().unwrap_or_default().as_bytes(), &mut out);
    }
    out
}

/// The schema in such bytes. The error is the end of a sentence that begins with the file's name.
pub fn read_schema(bytes: &[u8]) -> Refused<Schema> {
    if bytes.is_empty() {
        return Ok(Schema::default());
    }
    let mut fields = Fields(bytes);
    let ([form, keys, properties, labels], types) = (fields.take()?, u16::from_le_bytes(fields.take()?));
    let types: Vec<String> = (0..types).map(|_| fields.short_text().map(String::from)).collect::<Refused<_>>()?;
    let types = match (form, types.is_empty()) {
        (0, true) => Types::None,
        (1, true) => Types::Any,
        (2, _) => Types::Only(types),
        _ => return damaged("its schema has an unknown form of types"),
    };
    let mut schema = Schema { types, keys: keys != 0, ..Schema::default() };
    for _ in 0..properties {
        let (name, [kind]) = (fields.short_text()?.to_owned(), fields.take()?);
        let Some(&kind) = KINDS.get(usize::from(kind)) else { return damaged("a property is of an unknown kind") };
        schema.properties.push(Property { name, kind });
    }
    for _ in 0..labels {
        let (name, prefix) = (fields.short_text()?.to_owned(), fields.short_text()?);
        schema.labels.push(Label { name, prefix: (!prefix.is_empty()).then(|| prefix.to_owned()) });
    }
    if fields.0.is_empty() && schema.validate().is_ok() { Ok(schema) } else { damaged("its schema is out of range") }
}
