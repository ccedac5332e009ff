//! Readers of exported files, which share no code with the writers.

use std::fs::{self, File};
use std::path::Path;

use base64::Engine;
use gltf::animation::Interpolation;
use gltf::animation::util::ReadOutputs;
use serde_json::Value;

use crate::workshop::Mesh;

pub struct Glb(gltf::Gltf);

/// At the corners of the triangles, or at the points.
#[derive(Default)]
pub struct Shown {
    pub corners: Vec<[f64; 3]>,
    pub normals: Vec<[f64; 3]>,
    pub uvs: Vec<[f32; 2]>,
}

impl Glb {
    pub fn new(bytes: &[u8]) -> Self {
        Self(gltf::Gltf::from_slice(bytes).unwrap())
    }

    /// What a player shows of an object at the time of a frame.
    pub fn at(&self, name: &str, time: f32) -> Shown {
        let root = self.0.default_scene().unwrap().nodes().find(|node| node.name() == Some(name));
        let (root, mut shown) = (root.unwrap(), Shown::default());
        for node in root.children().chain([root.clone()]) {
            let (Some(mesh), values) = (node.mesh(), self.animated(&node, time)) else { continue };
            let primitive = mesh.primitives().next().unwrap();
            if primitive.morph_targets().len() == 0 && values == [0.0; 3] {
                continue;
            }
            let reader = primitive.reader(|_| self.0.blob.as_deref());
            let mut positions = Vec::from_iter(reader.read_positions().unwrap());
            let mut normals = Vec::from_iter(reader.read_normals().into_iter().flatten());
            for ((moves, turns, _), weight) in reader.read_morph_targets().zip(values) {
                for (all, changes) in [(&mut positions, moves), (&mut normals, turns)] {
                    let pairs =
                        all.iter_mut().flatten().zip(changes.into_iter().flatten().flatten());
                    pairs.for_each(|(value, change)| *value += weight * change);
                }
            }
            let uvs = Vec::from_iter(
                reader.read_tex_coords(0).into_iter().flat_map(|uvs| uvs.into_f32()),
            );
            let indices = reader.read_indices().map(|indices| Vec::from_iter(indices.into_u32()));
            for vertex in indices.unwrap_or((0..positions.len() as u32).collect()) {
                shown.corners.push(positions[vertex as usize].map(f64::from));
                shown
                    .normals
                    .extend(normals.get(vertex as usize).map(|normal| normal.map(f64::from)));
                shown.uvs.extend(uvs.get(vertex as usize));
            }
        }
        shown
    }

    /// The node's weights or its scale, if either is animated.
    fn animated(&self, node: &gltf::Node, time: f32) -> Vec<f32> {
        let mut channels = self.0.animations().flat_map(|animation| animation.channels());
        let Some(channel) =
            channels.find(|channel| channel.target().node().index() == node.index())
        else {
            return Vec::new();
        };
        let reader = channel.reader(|_| self.0.blob.as_deref());
        let times = Vec::from_iter(reader.read_inputs().unwrap());
        assert!(times.is_sorted_by(|a, b| a < b));
        let key = times.iter().rposition(|&key| key <= time + 1e-6).unwrap();
        assert!(
            channel.sampler().interpolation() == Interpolation::Step || times[key] > time - 1e-6
        );
        let values = match reader.read_outputs().unwrap() {
            ReadOutputs::MorphTargetWeights(weights) => Vec::from_iter(weights.into_f32()),
            ReadOutputs::Scales(scales) => scales.flatten().collect(),
            _ => panic!("only weights and scales are animated"),
        };
        values.chunks(values.len() / times.len()).nth(key).unwrap().to_vec()
    }
}

pub struct Usda(pub String);

impl Usda {
    /// An attribute's value in a frame, flattened.
    pub fn numbers(&self, prim: &str, attribute: &str, frame: usize) -> Vec<f64> {
        let block = between(&self.0, &format!(" \"{prim}\" ("), "\n    }");
        let samples = format!(" {attribute}.timeSamples = {{");
        let array = match block.split_once(&samples) {
            Some((_, rest)) => {
                between(rest.split('}').next().unwrap(), &format!(" {frame}: ["), "]")
            }
            None => between(block, &format!(" {attribute} = ["), "]"),
        };
        let words = array.split(['(', ')', ',']).filter(|word| !word.is_empty());
        words.map(|word| word.parse().unwrap()).collect()
    }
}

pub struct Page {
    text: String,
    pub index: Value,
}

impl Page {
    pub fn new(text: String) -> Self {
        let index = serde_json::from_str(between(&text, "id=\"index\">", "</script>")).unwrap();
        Self { text, index }
    }

    /// The corners of the triangles, or the points, of one of an object's `frames` or `levels`.
    pub fn corners(&self, name: &str, list: &str, place: usize) -> Vec<[f64; 3]> {
        let mut objects = self.index["objects"].as_array().unwrap().iter();
        let about = &objects.find(|object| object["name"] == name).unwrap()[list][place];
        let number = |value: &Value| value.as_f64().unwrap();
        let [vertices, triangles] =
            ["vertices", "triangles"].map(|key| number(&about[key]) as usize);
        let columns = self.columns(&about["values"], [vertices; 3]);
        let point = |vertex: usize| {
            [0, 1, 2].map(|axis| {
                let [low, step] = [0, 1].map(|k| number(&about["axes"][axis][k]));
                number(&self.index["origin"][axis]) + low + step * columns[axis][vertex] as f64
            })
        };
        if triangles == 0 {
            return (0..vertices).map(point).collect();
        }
        let [corners] = self.columns(&about["faces"], [3 * triangles]);
        corners.into_iter().map(|vertex| point(vertex as usize)).collect()
    }

    fn columns<const N: usize>(&self, block: &Value, lengths: [usize; N]) -> [Vec<i64>; N] {
        let text = between(&self.text, &format!("id=\"block-{block}\">"), "<");
        let packed = base64::engine::general_purpose::STANDARD.decode(text).unwrap();
        let bytes = miniz_oxide::inflate::decompress_to_vec_zlib(&packed).unwrap();
        let mut steps = bytes.split_inclusive(|&byte| byte < 0x80).map(|bytes| {
            let whole = bytes.iter().rfold(0, |high, &byte| high << 7 | i64::from(byte & 0x7f));
            if whole % 2 == 0 { whole / 2 } else { -(whole + 1) / 2 }
        });
        lengths.map(|length| {
            let sums = steps.by_ref().take(length).scan(0, |sum, step| {
                *sum += step;
                Some(*sum)
            });
            sums.collect()
        })
    }
}

/// Each frame's delay, and all that a player shows then.
pub fn gif(path: &Path) -> Vec<(u16, Vec<[u8; 3]>)> {
    let mut decoder = gif::Decoder::new(File::open(path).unwrap()).unwrap();
    let palette = decoder.global_palette().unwrap().as_chunks().0.to_vec();
    let (mut film, mut shown) = (Vec::new(), Vec::new());
    while let Some(frame) = decoder.read_next_frame().unwrap() {
        shown.resize(frame.buffer.len(), [255, 0, 0]);
        let drawn = shown
            .iter_mut()
            .zip(&*frame.buffer)
            .filter(|pixel| Some(*pixel.1) != frame.transparent);
        drawn.for_each(|(pixel, &index)| *pixel = palette[usize::from(index)]);
        film.push((frame.delay, shown.clone()));
    }
    film
}

/// The shape in a result that may have ids or texture coordinates, or no faces.
pub fn ply(path: &Path) -> Mesh {
    let bytes = fs::read(path).unwrap();
    let text = String::from_utf8_lossy(&bytes);
    let header = between(&text, "ply", "end_header\n");
    let count =
        |element: &str| header.lines().find_map(|line| line.strip_prefix(element)?.parse().ok());
    let fields = ["property float", "property uint"].map(|kind| header.matches(kind).count());
    let stride = 24 + 4 * (fields[0] + fields[1]);
    let body = &bytes["plyend_header\n".len() + header.len()..];
    let (points, faces) = body.split_at(stride * count("element vertex ").unwrap_or(0usize));
    let point = |vertex: &[u8]| [0, 1, 2].map(|k| f64::from_le_bytes(vertex.as_chunks().0[k]));
    let corners = |face: &[u8]| [0, 1, 2].map(|k| u32::from_le_bytes(face[1..].as_chunks().0[k]));
    Mesh {
        points: points.chunks(stride).map(point).collect(),
        triangles: faces
            .chunks(if header.contains("texcoord") { 38 } else { 13 })
            .map(corners)
            .collect(),
    }
}

#[track_caller]
fn between<'a>(text: &'a str, start: &str, end: &str) -> &'a str {
    text.split_once(start).unwrap_or_else(|| panic!("no {start}")).1.split_once(end).unwrap().0
}
