//! The imports of `src/` point one way. This reads the sources, without their tests, and follows
//! each path through any re-exports to the file that defines it.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::{Path, PathBuf};

/// Each imports only those after it.
const LAYERS: &str = "cli benchmark selftest library export run progressive cloth mpm implicit shell \
    contact boundary linear scene io render agreement gpu sums geometry \
    float4 parallel profile checksum written cancel error";

/// Its segments.
type Name = Vec<String>;

#[derive(Default)]
struct Module {
    file: PathBuf,
    /// What `use` brings in, by its name here.
    bindings: BTreeMap<String, Name>,
    globs: Vec<Name>,
    defined: BTreeSet<String>,
    /// Every path in its code and its private imports.
    mentioned: BTreeSet<Name>,
}

/// Words, `::` and single marks, without comments and strings.
fn tokens(mut text: &str) -> Vec<&str> {
    let (is_word, mut tokens) = (|c: char| c.is_alphanumeric() || c == '_', vec![]);
    while let Some(first) = text.chars().next() {
        let through = |end: &str| text[1..].find(end).map_or(text.len(), |at| 1 + at + end.len());
        let (length, is_code) = match first {
            '/' if text.starts_with("//") => (through("\n"), false),
            'r' if text.starts_with("r#\"") => (through("\"#"), false),
            '\'' if text.starts_with("'\"'") => (3, false),
            '"' => (length_of_string(text), false),
            ':' if text.starts_with("::") => (2, true),
            _ if is_word(first) => (text.find(|c| !is_word(c)).unwrap_or(text.len()), true),
            _ => (first.len_utf8(), !first.is_whitespace()),
        };
        tokens.extend(is_code.then_some(&text[..length]));
        text = &text[length..];
    }
    tokens
}

fn length_of_string(text: &str) -> usize {
    let mut at = 1;
    while text.as_bytes().get(at).is_some_and(|&byte| byte != b'"') {
        at += if text.as_bytes()[at] == b'\\' { 2 } else { 1 };
    }
    text.len().min(at + 1)
}

impl Module {
    fn read(file: &Path) -> Self {
        let text = fs::read_to_string(file).unwrap().replace("\r\n", "\n");
        let tokens = tokens(text.split("#[cfg(test)]\nmod tests {").next().unwrap());
        let (mut module, mut at) = (Self { file: file.into(), ..Self::default() }, 0);
        while let Some(&token) = tokens.get(at) {
            let (before, mut name) = (&tokens[..at], vec![token.to_owned()]);
            if token == "use" && tokens[at + 1] != "<" {
                let length = tokens[at..].iter().position(|&token| token == ";").unwrap();
                let is_private = !matches!(before, [.., "pub" | ")"] | [.., "test", ")", "]"]);
                module.import(&tokens[at + 1..=at + length], is_private);
                at += length;
            } else if let [.., "struct" | "enum" | "trait" | "type" | "fn" | "const" | "static"] =
                before
            {
                module.defined.insert(token.into());
            } else if !matches!(before, [.., "." | "::" | "mod"] | [.., "(", "in"]) {
                while let ["::", next, ..] = tokens[at + 1..] {
                    name.push(next.into());
                    at += 2;
                }
                module.mentioned.insert(name);
            }
            at += 1;
        }
        module
    }

    fn import(&mut self, tree: &[&str], is_private: bool) {
        let (mut name, mut starts, mut alias) = (Name::new(), vec![0], None);
        for (at, &token) in tree.iter().enumerate() {
            match token {
                "{" => starts.push(name.len()),
                "," | "}" | ";" => {
                    if tree[at - 1] == "*" {
                        self.globs.push(name.clone());
                    } else if !["}", ","].contains(&tree[at - 1]) {
                        self.mentioned.extend(is_private.then(|| name.clone()));
                        self.bindings
                            .insert(alias.take().or(name.last().cloned()).unwrap(), name.clone());
                    }
                    starts.truncate(starts.len() - usize::from(token == "}"));
                    name.truncate(starts[starts.len() - 1]);
                }
                "::" | "self" | "as" | "*" => {}
                _ if at > 0 && tree[at - 1] == "as" => alias = Some(token.into()),
                _ => name.push(token.into()),
            }
        }
    }
}

struct Sources(BTreeMap<Name, Module>);

impl Sources {
    fn read(root: &Path) -> Self {
        let (mut modules, mut waiting) = (BTreeMap::new(), vec![(root.to_owned(), Name::new())]);
        while let Some((folder, name)) = waiting.pop() {
            for path in fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()) {
                let stem = path.file_stem().unwrap().to_str().unwrap();
                let inner = [&name[..], &[stem.to_owned()]].concat();
                match stem {
                    "tests" | "testing" | "main" => {}
                    _ if path.is_dir() => waiting.push((path, inner)),
                    _ if path.extension().is_none_or(|ending| ending != "rs") => {}
                    "mod" | "lib" => drop(modules.insert(name.clone(), Module::read(&path))),
                    _ => drop(modules.insert(inner, Module::read(&path))),
                }
            }
        }
        Self(modules)
    }

    /// The module that defines the item at `path`, as seen from the module `from`. None for a
    /// module, and for whatever is not of this crate.
    fn definer(&self, from: &[String], path: &[String]) -> Option<Name> {
        let ((first, rest), module) = (path.split_first()?, self.0.get(from)?);
        let child = [from, &path[..1]].concat();
        match (first.as_str(), module.bindings.get(first)) {
            ("crate", _) => self.definer(&[], rest),
            ("super", _) => self.definer(from.split_last()?.1, rest),
            _ if !rest.is_empty() && self.0.contains_key(&child) => self.definer(&child, rest),
            _ if module.defined.contains(first) => Some(from.into()),
            (_, Some(bound)) if bound[..] != path[..1] => {
                self.definer(from, &[bound, rest].concat())
            }
            _ => module.globs.iter().filter(|glob| glob[0] != *first).find_map(|glob| {
                let is_ours = ["crate", "super"].contains(&&*glob[0])
                    || self.0.contains_key(&[from, &glob[..1]].concat());
                is_ours.then(|| self.definer(from, &[glob, path].concat())).flatten()
            }),
        }
    }

    /// The other modules that each one uses.
    fn imports(&self) -> BTreeMap<&Name, BTreeSet<Name>> {
        let imports = self.0.iter().map(|(name, module)| {
            let used = module.mentioned.iter().filter_map(|path| self.definer(name, path));
            (name, used.filter(|other| other != name).collect())
        });
        imports.collect()
    }

    fn upward_imports(&self, layers: &str) -> Vec<String> {
        let layer = |name: &Name| {
            let place = |top| layers.split_whitespace().position(|layer| layer == top);
            name.first().map(|top| {
                place(top).unwrap_or_else(|| panic!("`{top}` needs a place among the layers"))
            })
        };
        let pairs = self
            .imports()
            .into_iter()
            .flat_map(|(from, all)| all.into_iter().map(move |to| (from, to)));
        let upward = pairs.filter(|(from, to)| layer(to) < layer(from));
        upward.map(|(from, to)| format!("{} -> {}", from.join("::"), to.join("::"))).collect()
    }

    /// A shortest circle through each import that leaves a folder and leads back.
    fn circles(&self) -> BTreeSet<String> {
        let (mut imports, folder) = (self.imports(), |name: &Name| self.0[name].file.parent());
        // The layers rule out any other.
        imports.iter_mut().for_each(|(from, all)| all.retain(|to| to.first() == from.first()));
        let way_back = |from: &Name, to: &Name| {
            let (mut ways, mut seen) = (vec![vec![from, to]], BTreeSet::from([to]));
            for next in 0.. {
                let way = ways.get(next)?.clone();
                let ahead = &imports[way[way.len() - 1]];
                if ahead.contains(from) {
                    return Some(
                        Vec::from_iter(way.iter().map(|name| name.join("::"))).join(" -> "),
                    );
                }
                ways.extend(
                    ahead
                        .iter()
                        .filter(|&name| seen.insert(name))
                        .map(|name| [&way[..], &[name]].concat()),
                );
            }
            None
        };
        let pairs = imports.iter().flat_map(|(&from, all)| all.iter().map(move |to| (from, to)));
        pairs
            .filter(|(from, to)| folder(from) != folder(to))
            .filter_map(|(from, to)| way_back(from, to))
            .collect()
    }
}

fn sources() -> Sources {
    Sources::read(&Path::new(env!("CARGO_MANIFEST_DIR")).join("src"))
}

#[test]
fn no_folder_imports_one_above_it() {
    let upward = sources().upward_imports(LAYERS);
    assert!(upward.is_empty(), "{upward:#?}");
}

#[test]
fn no_circle_of_imports_passes_through_two_folders() {
    let circles = sources().circles();
    assert!(circles.is_empty(), "{circles:#?}");
}

#[test]
fn faults_are_found_through_re_exports_and_not_in_comments_or_tests() {
    let root = tempfile::tempdir().unwrap();
    for (file, text) in [
        ("lib.rs", "mod high; mod low;"),
        ("high/mod.rs", "mod part; mod top; pub(crate) use top::{Top as Peak};"),
        ("high/top.rs", "use super::part::{self}; pub struct Top(part::Part);"),
        ("high/part/mod.rs", "pub struct Part(Box<crate::high::Peak>);"),
        (
            "low/mod.rs",
            "mod bad; // crate::high::Peak\n#[cfg(test)]\nmod tests { use crate::high::Peak; }",
        ),
        ("low/bad.rs", "use crate::high::*; const QUOTE: &str = \"\\\"\"; fn f(_: Peak) {}"),
    ] {
        let path = root.path().join(file);
        fs::create_dir_all(path.parent().unwrap()).and_then(|()| fs::write(path, text)).unwrap();
    }
    let sources = Sources::read(root.path());
    assert_eq!(sources.upward_imports("high low"), ["low::bad -> high::top"]);
    assert_eq!(
        Vec::from_iter(sources.circles()),
        ["high::part -> high::top", "high::top -> high::part"]
    );
}
