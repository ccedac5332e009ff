//! Gmsh files of versions 2.2 and 4.1, text and binary. Counts only ever bound loops that read, so a
//! false one ends with the file.

mod contents;
mod cursor;
#[cfg(test)]
mod tests;

use bstr::ByteSlice;

use super::{MeshFile, Parsed, plain_bytes, quoted};
use contents::{Contents, Kind};
use cursor::{Binary, Cursor};

/// Gmsh itself keeps half as many.
const MAX_NAME_BYTES: usize = 256;

pub(super) fn parse(bytes: &[u8]) -> Parsed<MeshFile> {
    let bytes = plain_bytes(bytes);
    let (mut cursor, mut contents) = (Cursor::new(&bytes), Contents::default());
    sections(&mut cursor, &mut contents).map_err(|what| format!("{}: {what}", cursor.place()))?;
    contents.finish()
}

fn sections(cursor: &mut Cursor, contents: &mut Contents) -> Parsed<()> {
    let mut version = None;
    loop {
        let heading = cursor.word();
        cursor.rest_of_line();
        match (&*heading, version) {
            ("$MeshFormat", None) => version = Some(format(cursor)?),
            ("$Comments", None) => {
                cursor.skip_section("Comments")?;
                continue;
            }
            (_, None) => {
                return Err("has no $MeshFormat; export it from Gmsh as version 4.1".into());
            }
            ("", _) => return Ok(()),
            ("$PhysicalNames", _) => names(cursor, contents)?,
            ("$Entities", Some(4)) => entities(cursor, contents)?,
            ("$PartitionedEntities", _) => {
                return Err("the mesh is partitioned; export it in one piece".into());
            }
            ("$Nodes", Some(2)) => listed_nodes(cursor, contents)?,
            ("$Nodes", _) => node_blocks(cursor, contents)?,
            ("$Elements", Some(2)) => listed_elements(cursor, contents)?,
            ("$Elements", _) => element_blocks(cursor, contents)?,
            (other, _) => {
                let stray = || format!("{} starts no section; export it again", quoted(other));
                cursor.skip_section(other.strip_prefix('$').ok_or_else(stray)?)?;
                continue;
            }
        }
        cursor.expect(&heading.replace('$', "$End"))?;
    }
}

/// Returns the major version.
fn format(cursor: &mut Cursor) -> Parsed<u8> {
    let version = match &*cursor.word() {
        "2" | "2.0" | "2.1" | "2.2" => 2,
        "4.1" => 4,
        other => {
            return Err(format!("the version {} is not read; export 4.1 or 2.2", quoted(other)));
        }
    };
    let (is_binary, width) = (cursor.written::<u8>()? != 0, cursor.written::<u8>()?);
    if is_binary {
        cursor.rest_of_line();
        let one = cursor.raw().map(u32::from_le_bytes)?;
        if one != 1 && one.swap_bytes() != 1 || width != 8 && (version, width) != (4, 4) {
            return Err("its binary numbers are of no known form; export it as text".into());
        }
        let is_wide = (version, width) == (4, 8);
        cursor.binary = Some(Binary { is_big_endian: one != 1, is_wide });
    }
    Ok(version)
}

fn names(cursor: &mut Cursor, contents: &mut Contents) -> Parsed<()> {
    for _ in 0..cursor.written::<u64>()? {
        let group = (cursor.written()?, cursor.written()?);
        let name = cursor.rest_of_line().trim_ascii().trim_with(|c| c == '"');
        contents.names.insert(group, name[..name.len().min(MAX_NAME_BYTES)].into());
    }
    Ok(())
}

fn entities(cursor: &mut Cursor, contents: &mut Contents) -> Parsed<()> {
    let tags = |cursor: &mut Cursor| -> Parsed<Vec<i32>> {
        (0..cursor.size()?).map(|_| cursor.integer()).collect()
    };
    let counts = [cursor.size()?, cursor.size()?, cursor.size()?, cursor.size()?];
    for (dimension, count) in (0..).zip(counts) {
        for _ in 0..count {
            let entity = (dimension, cursor.integer()?);
            (0..if dimension == 0 { 3 } else { 6 }).try_for_each(|_| cursor.real().map(drop))?;
            contents.groups_of.insert(entity, tags(cursor)?);
            if dimension > 0 {
                tags(cursor)?;
            }
        }
    }
    Ok(())
}

/// Version 2 writes it out, even in a binary file.
fn list_length(cursor: &mut Cursor) -> Parsed<u64> {
    let length = cursor.written()?;
    cursor.rest_of_line();
    Ok(length)
}

fn listed_nodes(cursor: &mut Cursor, contents: &mut Contents) -> Parsed<()> {
    for _ in 0..list_length(cursor)? {
        contents.add_tag(cursor.size()?)?;
        contents.read_position(cursor)?;
    }
    Ok(())
}

fn listed_elements(cursor: &mut Cursor, contents: &mut Contents) -> Parsed<()> {
    let mut remaining = list_length(cursor)?;
    while remaining > 0 {
        // Text gives each element its own heading, after its number.
        let number = cursor.binary.is_none().then(|| cursor.size()).transpose()?;
        let kind = Kind::of(cursor.integer()?)?;
        let count = if number.is_some() { 1 } else { cursor.size()? };
        let tags = cursor.size()?;
        remaining = remaining.checked_sub(count).ok_or("has too many elements; export it again")?;
        for _ in 0..count {
            let number = number.map_or_else(|| cursor.size(), Ok)?;
            let group = if tags > 0 { cursor.integer()? } else { 0 };
            (1..tags).try_for_each(|_| cursor.integer().map(drop))?;
            // Elements name their group themselves, so each group stands for an entity.
            let entity = (kind.dimension, group);
            if group != 0 {
                contents.groups_of.entry(entity).or_insert_with(|| vec![group]);
            }
            contents.read_element(cursor, number, kind, entity)?;
        }
    }
    Ok(())
}

/// The total and the range of tags, which follow it, say nothing that the blocks do not.
fn block_count(cursor: &mut Cursor) -> Parsed<u64> {
    Ok([cursor.size()?, cursor.size()?, cursor.size()?, cursor.size()?][0])
}

fn node_blocks(cursor: &mut Cursor, contents: &mut Contents) -> Parsed<()> {
    for _ in 0..block_count(cursor)? {
        let (dimension, _entity) = (cursor.integer()?, cursor.integer()?);
        let parameters = if cursor.integer()? == 0 { 0 } else { dimension };
        let count = cursor.size()?;
        (0..count).try_for_each(|_| contents.add_tag(cursor.size()?))?;
        for _ in 0..count {
            contents.read_position(cursor)?;
            (0..parameters).try_for_each(|_| cursor.real().map(drop))?;
        }
    }
    Ok(())
}

fn element_blocks(cursor: &mut Cursor, contents: &mut Contents) -> Parsed<()> {
    for _ in 0..block_count(cursor)? {
        let entity = (cursor.integer()?, cursor.integer()?);
        let kind = Kind::of(cursor.integer()?)?;
        for _ in 0..cursor.size()? {
            let number = cursor.size()?;
            contents.read_element(cursor, number, kind, entity)?;
        }
    }
    Ok(())
}
