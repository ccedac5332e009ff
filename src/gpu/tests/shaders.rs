//! Every WGSL file is portable, and a layout that differs from Rust's is refused.

use std::path::Path;

use naga::back::{hlsl, msl};

use super::super::source::Source;
use super::*;

fn files_on_disk() -> Vec<(String, String)> {
    let entries =
        |folder: &Path| std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    let stem = |path: &Path| path.file_stem().unwrap().to_str().unwrap().to_owned();
    let mut files = vec![];
    for folder in entries(&Path::new(env!("CARGO_MANIFEST_DIR")).join("wgsl")) {
        for file in entries(&folder) {
            files.push((
                format!("{}/{}", stem(&folder), stem(&file)),
                std::fs::read_to_string(file).unwrap(),
            ));
        }
    }
    files
}

#[test]
fn every_file_is_core_wgsl_and_translates_to_msl_and_hlsl() {
    let files = files_on_disk();
    let library: Vec<_> = files.iter().map(|(path, text)| (path.as_str(), text.as_str())).collect();
    assert!(library.iter().any(|(path, _)| *path == "gpu/scan"));
    for (path, _) in &library {
        let Source { module, info, .. } =
            Source::compose(&library, path, &[]).unwrap_or_else(|error| panic!("{error}"));
        // naga makes a type of its own for an alias, and then lets it be mixed with the original.
        let is_array = |own: &naga::Type| matches!(own.inner, naga::TypeInner::Array { .. });
        let alias = module.types.iter().find(|(_, own)| own.name.is_some() && is_array(own));
        assert!(alias.is_none(), "{path} has an alias of an array: {alias:?}");
        let options = msl::Options { lang_version: (2, 0), ..Default::default() };
        let (_, metal) =
            msl::write_string(&module, &info, &options, &Default::default()).expect(path);
        let (options, pipeline) = Default::default();
        let direct = hlsl::Writer::new(&mut String::new(), &options, &pipeline)
            .write(&module, &info, None)
            .expect(path);
        let translated = metal
            .entry_point_names
            .iter()
            .flatten()
            .chain(direct.entry_point_names.iter().flatten());
        assert_eq!(translated.count(), 2 * module.entry_points.len(), "{path}");
    }
}

/// Every launch makes this check, so the other tests cover every shared struct.
#[test]
fn a_struct_that_rust_lays_out_otherwise_is_refused() {
    shared! {
        struct Packed { count: u32, place: [f32; 3], _padding: [u32; 4] }
        struct Short { count: u32, _padding: [u32; 3], place: [f32; 3] }
        struct Padded { count: u32, _padding: [u32; 3], place: [f32; 3], _end: u32 }
    }
    fn run<T: Layout + Default, P: Layout + Default>() -> Result<Vec<T>> {
        let mut stream = Stream::new(&gpu());
        let declarations = "struct Item { count: u32, place: vec3f }
var<uniform> given: Item;\nvar<storage, read_write> items: array<Item>;";
        let kernel = kernel_of(
            &mut stream,
            "items",
            declarations,
            "items[index].place = given.place + 2.0;",
        )?;
        let items = stream.upload(&[T::default()]);
        stream.launch(&kernel, 1, &P::default(), &bind![items]);
        stream.read(&items)
    }
    assert_eq!(run::<Padded, Padded>().unwrap()[0].place, [2.0; 3]);
    assert_machine_error(run::<Packed, Padded>(), "`items`");
    assert_machine_error(run::<Short, Padded>(), "`items`");
    assert_machine_error(run::<Padded, Packed>(), "`parameters`");
}
