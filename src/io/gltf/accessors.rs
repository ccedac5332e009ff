//! The lists of numbers in a glTF file: packed, strided, sparse, quantised or compressed.

use std::collections::HashMap;

use super::AGAIN;
use super::buffers::Buffers;
use super::compression::decode_draco;
use super::document::{Accessor, Document, Primitive, entry};
use crate::geometry::MAX_VERTICES;
use crate::io::{Parsed, quoted};

/// Nodes may share a mesh and accessors their bytes, so a file's size does not bound the work.
const MAX_ELEMENTS: usize = 100_000_000;

pub(super) struct Accessors<'a> {
    pub document: &'a Document,
    pub buffers: Buffers<'a>,
    /// The latest primitive's, if Draco holds it: the mesh, and its attribute for each accessor.
    draco: Option<(draco_core::Mesh, HashMap<usize, u32>)>,
    elements: usize,
}

impl<'a> Accessors<'a> {
    pub fn new(document: &'a Document, buffers: Buffers<'a>) -> Self {
        Self { document, buffers, draco: None, elements: 0 }
    }

    /// Counts work that is about to be done.
    pub fn spend(&mut self, elements: usize) -> Parsed<()> {
        self.elements += elements;
        if self.elements > MAX_ELEMENTS {
            return Err(format!(
                "the nodes use more than the limit of {MAX_ELEMENTS} elements; export fewer"
            ));
        }
        Ok(())
    }

    /// Makes a primitive's accessors ready to read. If Draco holds them, it returns the triangles.
    pub fn open(
        &mut self,
        primitive: &Primitive,
        positions: usize,
    ) -> Parsed<Option<Vec<[u32; 3]>>> {
        self.draco = None;
        // A file may keep the exact numbers too, for readers without Draco.
        let is_stored =
            entry(&self.document.accessors, "accessor", positions)?.buffer_view.is_some();
        let Some(draco) = primitive.extensions.draco.as_ref().filter(|_| !is_stored) else {
            return Ok(None);
        };
        let mesh = decode_draco(self.buffers.view(draco.buffer_view)?.0)?;
        self.spend(mesh.num_points() + 3 * mesh.num_faces() + draco.attributes.len())?;
        let triangles = Vec::from_iter(mesh.faces().iter().map(|face| face.map(|corner| corner.0)));
        let attributes = draco.attributes.iter();
        let attributes =
            attributes.filter_map(|(name, &id)| Some((*primitive.attributes.get(name)?, id)));
        self.draco = Some((mesh, attributes.collect()));
        Ok(Some(triangles))
    }

    /// Its elements of `N` numbers, if there are at most `most`.
    pub fn read<const N: usize>(&mut self, index: usize, most: usize) -> Parsed<Vec<[f64; N]>> {
        let accessor = entry(&self.document.accessors, "accessor", index)?;
        if let Some((mesh, attributes)) = &self.draco
            && let Some(&id) = attributes.get(&index)
        {
            let attribute = mesh
                .attribute_by_unique_id(id)
                .filter(|attribute| usize::from(attribute.num_components()) == N);
            let attribute = attribute
                .ok_or_else(|| format!("accessor {index} is not in its Draco data; {AGAIN}"))?;
            let component = Component::of(accessor.component_type, accessor.normalized)?;
            let values = attribute.read_f32s(mesh.num_points(), N);
            let element = |values: &[f32; N]| values.map(|value| component.scaled(value.into()));
            return Ok(values.as_chunks().0.iter().map(element).collect());
        }
        if accessor.count > most {
            let count = accessor.count;
            return Err(format!(
                "accessor {index} has {count} elements, over the limit of {most}; simplify the mesh"
            ));
        }
        self.spend(accessor.count)?;
        self.decode(accessor).map_err(|fault| format!("accessor {index}: {fault}"))
    }

    /// The same for one that must have exactly `count`.
    pub fn read_all<const N: usize>(
        &mut self,
        index: usize,
        count: usize,
    ) -> Parsed<Vec<[f64; N]>> {
        let elements = self.read(index, MAX_VERTICES)?;
        match elements.len() {
            found if found == count => Ok(elements),
            found => Err(format!("accessor {index} has {found} elements, not {count}; {AGAIN}")),
        }
    }

    fn decode<const N: usize>(&mut self, accessor: &Accessor) -> Parsed<Vec<[f64; N]>> {
        let expected = match N {
            1 => "SCALAR".into(),
            16 => "MAT4".into(),
            _ => format!("VEC{N}"),
        };
        if accessor.r#type != expected {
            return Err(format!("holds {}, not {expected}; {AGAIN}", quoted(&accessor.r#type)));
        }
        let component = Component::of(accessor.component_type, accessor.normalized)?;
        let mut elements = match accessor.buffer_view {
            Some(view) => self.unpack(view, accessor.byte_offset, accessor.count, component)?,
            None => vec![[0.0; N]; accessor.count],
        };
        let Some(sparse) = &accessor.sparse else { return Ok(elements) };
        let astray = || format!("its sparse elements are not among its own; {AGAIN}");
        if sparse.count > elements.len() {
            return Err(astray());
        }
        let (indices, values, count) = (&sparse.indices, &sparse.values, sparse.count);
        let whole = Component::of(indices.component_type, false)?;
        let indices = self.unpack(indices.buffer_view, indices.byte_offset, count, whole)?;
        let values = self.unpack(values.buffer_view, values.byte_offset, count, component)?;
        for ([index], value) in indices.into_iter().zip(values) {
            let index = index_below(index, elements.len()).ok_or_else(astray)?;
            elements[index] = value;
        }
        Ok(elements)
    }

    fn unpack<const N: usize>(
        &mut self,
        view: usize,
        offset: usize,
        count: usize,
        component: Component,
    ) -> Parsed<Vec<[f64; N]>> {
        let (bytes, stride) = self.buffers.view(view)?;
        let size = N * component.bytes;
        let stride = if stride == 0 { size } else { stride };
        let starts = bytes.get(offset..).unwrap_or_default().windows(size).step_by(stride);
        if stride < size || starts.len() < count {
            return Err(format!("its {count} elements do not fit buffer view {view}; {AGAIN}"));
        }
        let element =
            |raw: &[u8]| std::array::from_fn(|k| component.at(&raw[k * component.bytes..]));
        Ok(starts.take(count).map(element).collect())
    }
}

pub(super) fn index_below(value: f64, end: usize) -> Option<usize> {
    Some(value as usize).filter(|&index| index as f64 == value && index < end)
}

/// A type of number.
#[derive(Clone, Copy)]
struct Component {
    bytes: usize,
    value: fn(&[u8]) -> f64,
    /// For a normalised integer, the one that stands for 1.
    unit: Option<f64>,
}

impl Component {
    fn of(code: u32, is_normalised: bool) -> Parsed<Self> {
        let (bytes, largest, value): (_, u32, fn(&[u8]) -> f64) = match code {
            5120 => (1, 0x7f, |b| b[0].cast_signed().into()),
            5121 => (1, 0xff, |b| b[0].into()),
            5122 => (2, 0x7fff, |b| i16::from_le_bytes([b[0], b[1]]).into()),
            5123 => (2, 0xffff, |b| u16::from_le_bytes([b[0], b[1]]).into()),
            5125 => (4, u32::MAX, |b| u32::from_le_bytes([b[0], b[1], b[2], b[3]]).into()),
            5126 => (4, 1, |b| f32::from_le_bytes([b[0], b[1], b[2], b[3]]).into()),
            _ => return Err(format!("{code} is not a type of component; {AGAIN}")),
        };
        Ok(Self { bytes, value, unit: (is_normalised && largest > 1).then_some(largest.into()) })
    }

    fn at(self, bytes: &[u8]) -> f64 {
        self.scaled((self.value)(bytes))
    }

    fn scaled(self, value: f64) -> f64 {
        self.unit.map_or(value, |unit| (value / unit).max(-1.0))
    }
}
