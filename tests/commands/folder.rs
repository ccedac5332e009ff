//! A run replaces what earlier runs wrote, and nothing else.

use std::fs::{self, File};

use crate::workshop::{SHELF, Workshop};

const RUN: &str = "run shelf.toml --out o --preview";

/// The run must be refused, with every file in the workshop left as it was.
#[track_caller]
fn assert_refused(shop: &Workshop, line: &str, words: &[&str]) {
    let before = shop.contents("");
    shop.plica(line, 2).says(words);
    assert!(shop.contents("") == before);
}

fn after_a_run() -> Workshop {
    let shop = Workshop::new();
    shop.plica(RUN, 0);
    shop
}

#[test]
fn stale_results_go_and_other_files_stay() {
    let shop = after_a_run();
    let mine = ["notes.txt", "frames/mine.ply", "frames/card.0002.ply", "renders/a.png"];
    mine.iter().for_each(|file| shop.write(&format!("o/{file}"), file));
    shop.write("o/frames/card.0001.ply.partial", "left by a run that was killed");
    shop.plica(&format!("{RUN} --set shell.card.name=leaf"), 0);
    let mut contents = shop.contents("o");
    assert!(mine.iter().all(|file| contents.remove(*file).unwrap() == file.as_bytes()));
    assert!(contents.contains_key("frames/leaf.0001.ply"));
    assert!(!contents.keys().any(|file| file.contains("card")));
}

#[test]
fn a_folder_that_is_no_runs_is_refused() {
    for file in ["o/thesis.tex", "o/report.json", "o/manifest.txt"] {
        let shop = Workshop::new();
        shop.write(file, "thesis.tex\n");
        assert_refused(&shop, RUN, &["not empty", "--out"]);
    }
    assert_refused(&Workshop::new(), "run shelf.toml --out shelf.toml", &["shelf.toml", "folder"]);
    assert_refused(&Workshop::new(), "run shelf.toml --out .", &["not empty"]);
}

#[test]
fn a_users_file_in_the_place_of_a_result_is_not_overwritten() {
    for file in ["final/card.ply", "final", "failed/card.ply.partial"] {
        let shop = after_a_run();
        shop.write(&format!("o/{file}"), "mine");
        assert_refused(&shop, "run shelf.toml --out o", &["in the way"]);
    }
}

#[test]
fn a_result_that_is_an_input_is_not_replaced() {
    let shop = after_a_run();
    assert_refused(&shop, "run o/scene.json --out o", &["scene.json", "input"]);
    let reuse = format!("{RUN} --set collider.block.mesh=o/../o/levels/block.0.ply");
    assert_refused(&shop, &reuse, &["block.0.ply", "input"]);
}

#[test]
fn a_manifest_reaches_no_file_outside_its_folder() {
    let shop = after_a_run();
    let manifest = shop.text("o/manifest.txt");
    let absolute = shop.path("shelf.toml").display().to_string();
    for line in ["../shelf.toml", "frames/../../shelf.toml", r"..\shelf.toml", &absolute] {
        shop.write("o/manifest.txt", format!("{manifest}{line}\n"));
        assert_refused(&shop, RUN, &["manifest.txt", "line"]);
    }
}

#[test]
fn a_folder_of_a_later_format_is_left_alone() {
    let shop = after_a_run();
    shop.write("o/manifest.txt", shop.text("o/manifest.txt").replace("format 1", "format 2"));
    assert_refused(&shop, RUN, &["format"]);
}

#[cfg(unix)]
#[test]
fn links_in_the_folder_are_not_followed() {
    for moved in ["frames", "picture.png"] {
        let (shop, inside) = (after_a_run(), format!("o/{moved}"));
        fs::rename(shop.path(&inside), shop.path(moved)).unwrap();
        std::os::unix::fs::symlink(shop.path(moved), shop.path(&inside)).unwrap();
        assert_refused(&shop, RUN, &[moved, "in the way"]);
    }
}

#[test]
fn a_folder_takes_one_run_at_a_time() {
    let shop = after_a_run();
    let manifest = File::open(shop.path("o/manifest.txt")).unwrap();
    manifest.lock().unwrap();
    shop.plica(RUN, 2).says(&["another run"]);
    manifest.unlock().unwrap();
    shop.plica(RUN, 0);
}

#[test]
fn bad_input_leaves_earlier_results() {
    assert_refused(&after_a_run(), &format!("{RUN} --set shell.card.material=papr"), &["paper"]);
}

#[test]
fn scenes_of_one_name_keep_a_default_folder_each() {
    let shop = Workshop::new();
    let run = |scene: &str, flags: &str| shop.plica(&format!("run {scene} --preview {flags}"), 0);
    ["a", "b", "c"].iter().for_each(|name| shop.write(&format!("{name}/scene.toml"), SHELF));
    run("a/scene.toml", "");
    let first = shop.contents("out/scene");
    run("b/scene.toml", "").says(&["out/scene-2"]);
    run("b/scene.toml", "--resume").says(&["out/scene-2"]);
    run("c/../b/scene.toml", "--set shell.card.name=leaf");
    assert!(
        shop.contents("out/scene") == first
            && shop.path("out/scene-2/frames/leaf.0001.ply").exists()
    );

    // A scene that cannot start shows its triangles in a folder of its own too.
    shop.plica("run c/scene.toml --set collider.block.translate=[0,0,0]", 2).says(&["scene-3"]);
    run("a/scene.toml", "--set shell.card.name=page");
    assert!(shop.path("out/scene/frames/page.0001.ply").exists());
    fs::remove_dir_all(shop.path("out/scene")).unwrap();
    run("b/scene.toml", "");
    assert!(
        shop.path("out/scene-2/frames/card.0001.ply").exists() && !shop.path("out/scene").exists()
    );
}

#[test]
fn a_default_folder_that_does_not_name_its_scene_goes_by_its_values() {
    let shop = Workshop::new();
    for (flags, folders) in [("", 1), ("", 1), ("--set shell.card.name=leaf", 2)] {
        shop.plica(&format!("run shelf.toml --preview {flags}"), 0);
        assert_eq!(shop.path("out").read_dir().unwrap().count(), folders);
        _ = fs::remove_file(shop.path("out/shelf/source.txt"));
    }
}

#[cfg(unix)]
#[test]
fn a_folder_is_usable_after_its_first_write_has_failed() {
    let shop = Workshop::new();
    shop.limited("-f 0", RUN, 1).says(&["manifest.txt", "cannot be written"]);
    shop.plica(RUN, 0);
}

#[cfg(target_os = "linux")]
#[test]
fn a_folder_whose_name_is_not_utf_8_serves_like_any_other() {
    use std::os::unix::ffi::OsStrExt;

    let shop = after_a_run();
    let folder = shop.path("").join(std::ffi::OsStr::from_bytes(b"Entw\xfcrfe 100%41"));
    fs::create_dir(&folder).unwrap();
    fs::write(folder.join("card.obj"), shop.mesh("o/frames/card.0000.ply").obj(|point| point))
        .unwrap();
    fs::write(folder.join("shelf.toml"), SHELF).unwrap();
    let run = "run shelf.toml --preview --set shell.card.mesh=card.obj --set output.format=obj";
    for line in [run, run, "refine out/shelf", "export out/shelf card.glb"] {
        crate::workshop::finish(shop.command(line).current_dir(&folder), 0);
    }
    assert!(
        folder.join("out/shelf/refined/final/card.obj").exists()
            && !folder.join("out/shelf-2").exists()
    );
}

#[test]
fn resuming_takes_over_the_folder_of_a_scene_that_has_moved_but_not_of_a_copy() {
    let shop = Workshop::new();
    shop.plica("run shelf.toml --preview", 0);
    shop.write("moved/shelf.toml", SHELF);
    assert_refused(&shop, "run moved/shelf.toml --resume", &["leave out `--resume`"]);
    fs::remove_file(shop.path("shelf.toml")).unwrap();
    shop.plica("run moved/shelf.toml --resume", 0);
    let moved = shop.contents("out/shelf");
    shop.write("shelf.toml", SHELF);
    shop.plica("run shelf.toml --preview", 0);
    assert!(shop.contents("out/shelf") == moved);
}
