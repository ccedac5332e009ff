//! The schema against the reader. A new key needs a place in the samples.

mod validator;

use std::collections::BTreeSet;
use std::fs;
use std::path::Path;

use serde_json::{Value, json};

use super::schema;
use super::settings::SOLVERS;
use crate::scene::builtin;
use crate::scene::tests::samples::{Samples, changed};
use validator::is_valid;

/// Like no word, so that its refusal lists them all.
const STRANGER: &str = "qqqqqqqqqqqq";

/// A value of a sample, by its JSON pointer, with its entry in the schema and the form that it has.
struct Site<'a> {
    pointer: String,
    entry: &'a Value,
    form: &'a Value,
}

/// The plain forms that this one allows.
fn alternatives<'a>(form: &'a Value, schema: &'a Value) -> Vec<&'a Value> {
    let shared = form["$ref"].as_str().and_then(|target| schema.pointer(target.strip_prefix('#')?));
    match (shared, form["anyOf"].as_array()) {
        (Some(shared), _) => alternatives(shared, schema),
        (_, Some(forms)) => forms.iter().flat_map(|form| alternatives(form, schema)).collect(),
        _ => vec![form],
    }
}

fn sites<'a>(value: &Value, pointer: &str, entry: &'a Value, schema: &'a Value) -> Vec<Site<'a>> {
    let form = alternatives(entry, schema).into_iter().find(|form| is_valid(value, form, schema));
    let form = form.unwrap_or_else(|| panic!("the schema refuses {value} at {pointer}"));
    let mut all = vec![Site { pointer: pointer.into(), entry, form }];
    for (key, inner) in value.as_object().into_iter().flatten() {
        all.extend(sites(inner, &format!("{pointer}/{key}"), &form["properties"][key], schema));
    }
    for (index, item) in value.as_array().into_iter().flatten().enumerate() {
        // One number stands for a whole vector.
        if index == 0 || item.is_object() {
            all.extend(sites(item, &format!("{pointer}/{index}"), &form["items"], schema));
        }
    }
    all
}

fn at_every_site(mut test: impl FnMut(&Samples, &Value, &Site, &Value)) {
    let (samples, schema) = (Samples::new(), schema());
    for scene in Samples::all() {
        samples.load(&scene).unwrap();
        sites(&scene, "", &schema, &schema)
            .iter()
            .for_each(|site| test(&samples, &scene, site, &schema));
    }
}

/// The first line of it, or nothing if the scene is sound.
fn refusal(samples: &Samples, scene: &Value) -> String {
    let message = samples.load(scene).err().map(|error| error.to_string()).unwrap_or_default();
    message.lines().next().unwrap_or_default().into()
}

fn offered(refusal: &str) -> BTreeSet<&str> {
    refusal.split_once("choose from ").into_iter().flat_map(|(_, list)| list.split(", ")).collect()
}

#[test]
fn every_table_has_the_keys_that_the_parser_knows() {
    let mut met = BTreeSet::new();
    at_every_site(|samples, scene, Site { pointer, form, .. }, _| {
        let Some(keys) = form["properties"].as_object() else { return };
        met.insert(form["properties"].to_string());
        assert!(keys.values().all(|key| key["description"].as_str().unwrap().ends_with('.')));
        // A selection has one key only.
        let is_selection = pointer.ends_with("/select");
        let stranger = match is_selection {
            true => changed(scene, pointer, json!({ STRANGER: 0 })),
            false => changed(scene, &format!("{pointer}/{STRANGER}"), 0),
        };
        let expected = BTreeSet::from_iter(keys.keys().map(String::as_str));
        assert_eq!(offered(&refusal(samples, &stranger)), expected, "{pointer}");
    });
    let schema = schema();
    let mut waiting = vec![&schema];
    while let Some(entry) = waiting.pop() {
        for form in alternatives(entry, &schema) {
            let keys = &form["properties"];
            assert!(keys.is_null() || met.contains(&keys.to_string()), "no sample has {keys}");
            waiting.extend(keys.as_object().into_iter().flat_map(|keys| keys.values()));
            waiting.extend(form.get("items"));
        }
    }
}

#[test]
fn the_samples_have_every_key() {
    let (mut keys, mut used) = (BTreeSet::new(), BTreeSet::new());
    at_every_site(|_, scene, Site { pointer, form, .. }, _| {
        for (key, entry) in form["properties"].as_object().into_iter().flatten() {
            // The same key in another table may differ only in the note about its solvers.
            let label = format!("{key}: {}", changed(entry, "/description", ""));
            used.extend(scene.pointer(pointer).unwrap().get(key).map(|_| label.clone()));
            keys.insert(label);
        }
    });
    assert_eq!(Vec::from_iter(keys.difference(&used)), [""; 0]);
}

#[test]
fn every_choice_has_the_words_that_the_parser_knows() {
    at_every_site(|samples, scene, Site { pointer, form, .. }, schema| {
        let forms = match pointer.ends_with("/type") {
            true => alternatives(&schema["definitions"]["shape"], schema),
            false => vec![*form],
        };
        let forms = forms.iter().map(|form| form.pointer("/properties/type").unwrap_or(form));
        let words = forms.filter_map(|form| form["enum"].as_array()).flatten();
        let words = BTreeSet::from_iter(words.map(|word| word.as_str().unwrap()));
        if scene.pointer(pointer).unwrap().is_string()
            && !["/part", "/group"].iter().any(|key| pointer.ends_with(key))
        {
            let refusal = refusal(samples, &changed(scene, pointer, STRANGER));
            assert!(offered(&refusal).is_subset(&words), "{refusal}");
        }
        for word in words {
            let refusal = refusal(samples, &changed(scene, pointer, word));
            assert!(
                !(refusal.contains("unknown") && refusal.contains(&format!("`{word}`;"))),
                "{refusal}"
            );
        }
    });
}

#[test]
fn ranges_end_where_the_parsers_do() {
    at_every_site(|samples, scene, Site { pointer, form, .. }, _| {
        for (keyword, outward) in [("minimum", -1.0), ("maximum", 1.0)] {
            let Some(end) = form[keyword].as_f64() else { continue };
            let step = if form["type"] == "integer" { 1.0 } else { 1e-20 };
            let beyond = changed(scene, pointer, end + outward * (1e-6 * end.abs()).max(step));
            assert!(samples.load(&beyond).is_err(), "{beyond}");
            let refusal = refusal(samples, &changed(scene, pointer, form[keyword].clone()));
            let ranges = ["must be a number", "must be a whole", "must be positive"];
            assert!(!ranges.iter().any(|range| refusal.contains(range)), "{refusal}");
        }
    });
}

#[test]
fn defaults_are_the_parsers() {
    at_every_site(|samples, scene, Site { pointer, entry, .. }, _| {
        let Some(default) = entry.get("default") else { return };
        let [given, absent] = [default.clone(), Value::Null].map(|value| {
            let mut scene = samples.load(&changed(scene, pointer, value)).ok()?;
            scene.resolved = false.into();
            Some(format!("{scene:?}"))
        });
        assert!(given == absent, "{pointer}");
    });
}

/// It also shows that no such change makes the parser panic.
#[test]
fn the_schema_takes_whatever_the_parser_does() {
    let values = json!([null, true, "", "uv", 0, 0.5, -1, 3, [], [1, 2], [0, 2, 0], {}, [{}]]);
    at_every_site(|samples, scene, Site { pointer, .. }, schema| {
        for value in values.as_array().unwrap().iter().filter(|_| !pointer.is_empty()) {
            let scene = changed(scene, pointer, value.clone());
            let refusal = refusal(samples, &scene);
            assert!(!refusal.is_empty() || is_valid(&scene, schema, schema), "{scene}");
        }
    });
}

#[test]
fn the_schema_refuses_the_keys_of_other_solvers() {
    let (samples, schema, mut refused) = (Samples::new(), schema(), 0);
    for (scene, &solver) in
        Samples::all().flat_map(|scene| SOLVERS.iter().map(move |s| (scene.clone(), s)))
    {
        let scene = changed(&scene, "/solver", solver);
        let is_foreign = refusal(&samples, &scene).contains("is not for the solver");
        assert!(!(is_foreign && is_valid(&scene, &schema, &schema)), "{scene}");
        refused += usize::from(is_foreign);
    }
    assert!(refused > 20);
}

#[test]
fn built_in_and_stored_scenes_are_valid() {
    let stored = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures/version-1");
    let files = fs::read_dir(&stored).unwrap().map(|entry| entry.unwrap().path());
    let files = files.filter(|path| path.extension().is_some_and(|ending| ending == "toml"));
    let texts = files.map(|path| fs::read_to_string(path).unwrap());
    let texts = texts.chain(builtin::ALL.iter().map(|scene| scene.text.into()));
    let written = fs::read_to_string(stored.join("results/scene.json")).unwrap();
    let schema = schema();
    for scene in texts.map(|text| toml::from_str(&text).unwrap()).chain([written.parse().unwrap()])
    {
        assert!(is_valid(&scene, &schema, &schema), "{scene}");
    }
}
