//! Scenes and results of version 1 must keep working. The fixtures are never written again. The
//! stored folder lacks only its picture, for size.

use std::path::Path;

use serde_json::Value;

use crate::workshop::{Workshop, assert_near, contents};

fn with_fixtures() -> Workshop {
    let shop = Workshop::new();
    let stored = contents(&Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures/version-1"));
    stored.iter().for_each(|(file, bytes)| shop.write(file, bytes));
    shop
}

#[test]
fn a_scene_with_every_key_of_version_1_means_the_same() {
    let shop = with_fixtures();
    let (facts, stored) =
        (shop.plica("check every-key.toml --json", 0).json(), shop.json("every-key.facts.json"));
    assert!(["frames", "levels", "contact_distance"].iter().all(|key| facts[key] == stored[key]));
    let shells = stored["shells"].as_array().unwrap();
    assert_eq!(facts["shells"].as_array().unwrap().len(), shells.len());
    for (k, shell) in shells.iter().enumerate() {
        let found = &facts["shells"][k];
        assert!(found["name"] == shell["name"] && found["pinned"] == shell["pinned"], "{found}");
        assert_near(found["mass"].as_f64().unwrap(), shell["mass"].as_f64().unwrap(), 1e-9);
    }
}

#[test]
fn a_folder_of_format_1_is_replaced_by_results_of_the_same_form() {
    let shop = with_fixtures();
    let (manifest, report) = (shop.text("results/manifest.txt"), shop.json("results/report.json"));
    let (table, result) =
        (shop.columns("results/final/frames.csv"), shop.mesh("results/final/card.ply"));
    shop.write("again.json", shop.text("results/scene.json"));
    shop.plica("run again.json --out results", 0);

    assert!(manifest.lines().skip(1).all(|file| shop.path("results").join(file).exists()));
    assert_has_fields(&shop.json("results/report.json"), &report);
    let new_table = shop.columns("results/final/frames.csv");
    assert!(table.keys().all(|column| new_table.contains_key(column)));
    assert_near(new_table["clamp.force_y"][0], table["clamp.force_y"][0], 0.02);
    assert_eq!(shop.mesh("results/final/card.ply").triangles, result.triangles);
}

/// The stages are the program's own business, and may be renamed.
fn assert_has_fields(new: &Value, old: &Value) {
    assert_eq!(std::mem::discriminant(new), std::mem::discriminant(old), "{new} was {old}");
    for (key, old) in old.as_object().into_iter().flatten().filter(|(key, _)| *key != "stages") {
        assert_has_fields(new.get(key).unwrap_or_else(|| panic!("`{key}` is gone")), old);
    }
    for (k, old) in old.as_array().into_iter().flatten().enumerate() {
        assert_has_fields(&new[k], old);
    }
}

/// It has one level, since a later version may decimate otherwise and must then refuse a state.
#[test]
fn a_state_of_format_1_gives_back_its_frame() {
    let shop = with_fixtures();
    shop.plica("refine saved", 0);
    assert_eq!(shop.mesh("saved/refined/final/card.ply"), shop.mesh("saved/frames/card.0001.ply"));
    let [then, now] =
        ["saved/frames.csv", "saved/refined/frames.csv"].map(|file| shop.columns(file));
    assert!(then["ground.force_y"][1] < 0.0 && then["ground.force_y"] == now["ground.force_y"]);
}

/// Twice, since the second time it goes on from a checkpoint that this version wrote.
#[test]
fn a_run_of_format_1_goes_on_with_the_defaults_that_it_had() {
    let shop = with_fixtures();
    shop.write("again.json", shop.text("saved/scene.json"));
    for frame in [2, 3] {
        let duration = f64::from(frame) / 24.0;
        shop.plica(
            &format!("run again.json --out saved --resume --set time.duration={duration}"),
            0,
        );
        let state = &shop.contents("saved")[&format!("states/000{frame}.state")];
        assert!(state.windows(14).any(|bytes| bytes == b"defaults\xa5first"));
    }
    assert_eq!(shop.columns("saved/frames.csv")["preview"], [0.0; 4]);
    assert!(!shop.path("saved/frames.edited-1.csv").exists());
}

#[test]
fn a_scene_of_particles_of_version_1_means_the_same() {
    let shop = with_fixtures();
    shop.plica("run particles.toml --out now", 0);
    let [then, now] = ["particles.csv", "now/frames.csv"].map(|file| shop.columns(file));
    assert!(then.keys().all(|column| now.contains_key(column)));
    for column in ["steps", "particles", "mass"] {
        assert_near(now[column][1], then[column][1], 0.01);
    }
    for column in ["kinetic_energy", "elastic_energy", "momentum_y", "angular_momentum_z"] {
        assert_near(now[column][0], then[column][0], 1e-6);
    }
    // The stored run had its ground at the nodes, which changes the little motion that the blow leaves.
    let loss = |energies: &[f64]| energies[0] - energies[1];
    assert_near(loss(&now["kinetic_energy"]), loss(&then["kinetic_energy"]), 0.01);
    assert_near(now["ground.force_y"][1], then["ground.force_y"][1], 0.02);
}

#[test]
fn scenes_of_shells_in_motion_of_version_1_mean_the_same() {
    let shop = with_fixtures();
    for name in ["cloth", "subdivided"] {
        shop.plica(&format!("run {name}.toml --out now"), 0);
        let [then, now] = [&format!("{name}.csv"), "now/frames.csv"].map(|file| shop.columns(file));
        assert!(then.keys().all(|column| now.contains_key(column)));
        for column in ["steps", "mass", "kinetic_energy", "momentum_y"] {
            assert_near(now[column][1], then[column][1], 0.03);
        }
    }
}

/// Each holds frame 1, and must lead to the frame 2 of a run from the start. That of cloth bends otherwise,
/// and that of particles meets the ground otherwise, so their frames 1 already differ from the stored ones.
#[test]
fn every_solvers_checkpoint_of_format_1_is_resumed() {
    let shop = with_fixtures();
    // Of the way that a point has come since an earlier frame, the share by which the two may differ.
    for (name, since, share) in [
        ("bodies", ".0001", 0.01),
        ("cloth", ".0001", 0.06),
        ("liquid", ".0001", 0.01),
        ("particles", ".0000", 0.15),
        ("subdivided", ".0001", 0.01),
    ] {
        let state = std::fs::read(shop.path(&format!("{name}.state"))).unwrap();
        shop.write(&format!("{name}/states/latest.state"), state);
        shop.write(
            &format!("{name}/manifest.txt"),
            "plica results, format 1\nstates/latest.state\n",
        );
        let scene: toml::Value = toml::from_str(&shop.text(&format!("{name}.toml"))).unwrap();
        let longer = 2.0 * scene["time"]["duration"].as_float().unwrap();
        let run = format!("run {name}.toml --set time.duration={longer} --out");
        shop.plica(&format!("{run} {name} --resume"), 0).says(&["going on from frame 1"]);
        shop.plica(&format!("{run} whole"), 0);

        let mut compared = 0;
        for file in shop.files("whole/frames").iter().filter(|file| file.ends_with(".0002.ply")) {
            let points =
                |folder: &str, file: &str| shop.mesh(&format!("{folder}/frames/{file}")).points;
            let (whole, resumed) = (points("whole", file), points(name, file));
            let moved = distance(&whole, &points("whole", &file.replace(".0002", since)));
            assert_eq!(resumed.len(), whole.len(), "{name}: {file}");
            assert!(distance(&resumed, &whole) <= share * moved, "{name}: {file}");
            compared += usize::from(moved > 0.0);
        }
        assert!(compared > 0, "{name}");
        let [whole, resumed] =
            ["whole", name].map(|folder| shop.columns(&format!("{folder}/final/frames.csv")));
        assert_near(resumed["mass"][0], whole["mass"][0], 0.01);
        let all = shop.columns("whole/frames.csv");
        for column in ["kinetic_energy", "momentum_y"] {
            let scale = all[column][if since == ".0000" { 0 } else { 2 }].abs();
            let error = (resumed[column][0] - whole[column][0]).abs();
            assert!(error <= share.min(0.02) * scale, "{name}: {column}");
        }
    }
}

/// The 2-norm, over the points that both have.
fn distance(a: &[[f64; 3]], b: &[[f64; 3]]) -> f64 {
    a.as_flattened().iter().zip(b.as_flattened()).map(|(a, b)| (a - b).powi(2)).sum::<f64>().sqrt()
}
