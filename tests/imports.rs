//! The source keeps its shape: no files import each other in a circle, and no stage imports a later one.
//!
//! An import counts for the file that defines the item, whichever module re-exports it. Test code does not count.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::Path;

/// Each may import those before it. A module that is not listed serves every stage, and may import none.
const STAGES: [&str; 15] = [
    "capture", "synth", "bus", "timing", "device", "emulator", "board", "analysis", "gate", "report", "tui", "api",
    "bench", "cli", "fuzzing",
];

/// Such as `["tui", "state", "app"]`; empty for the crate's root.
type ModulePath = Vec<String>;
type Imports = BTreeMap<ModulePath, BTreeSet<ModulePath>>;

#[derive(Default)]
struct Module {
    /// The path behind each name that a `use` brings in.
    aliases: BTreeMap<String, Vec<String>>,
    /// Every path that the code names, and those of private `use`s.
    mentions: BTreeSet<Vec<String>>,
}

/// Words and punctuation, without comments and literals.
fn tokens(mut rest: &str) -> Vec<&str> {
    let mut found = Vec::new();
    while let Some(first) = rest.chars().next() {
        let after = |start: usize, end: &str| rest[start..].find(end).map_or(rest.len(), |at| start + at + end.len());
        let hashes = rest.strip_prefix('r').map(|raw| raw.len() - raw.trim_start_matches('#').len());
        let length = match first {
            '/' if rest.starts_with("//") => after(0, "\n"),
            'r' if hashes.is_some_and(|count| rest[1 + count..].starts_with('"')) => {
                after(2 + hashes.unwrap(), &format!("\"{}", "#".repeat(hashes.unwrap())))
            }
            '"' => string_length(rest),
            '\'' if rest.starts_with("'\\") => after(3, "'"),
            '\'' if rest.chars().nth(2) == Some('\'') => after(1, "'"),
            _ if first.is_whitespace() => first.len_utf8(),
            _ => {
                let word = rest.find(|c: char| !c.is_alphanumeric() && c != '_').unwrap_or(rest.len());
                let is_pair = rest.starts_with("::") || rest.starts_with("..");
                found.push(&rest[..if is_pair { 2 } else { word.max(first.len_utf8()) }]);
                found[found.len() - 1].len()
            }
        };
        rest = &rest[length..];
    }
    found
}

fn string_length(text: &str) -> usize {
    let mut end = 1;
    while text.as_bytes()[end] != b'"' {
        end += if text.as_bytes()[end] == b'\\' { 2 } else { 1 };
    }
    end + 1
}

/// The names that the tokens of one `use` bring in, each with its path.
fn use_tree(tokens: &[&str]) -> Vec<(String, Vec<String>)> {
    let mut names = Vec::new();
    let mut path: Vec<String> = Vec::new();
    let mut groups = Vec::new();
    for (position, &token) in tokens.iter().enumerate() {
        match token {
            "{" => groups.push(path.len()),
            "}" => _ = groups.pop(),
            "," => path.truncate(groups.last().copied().unwrap_or(0)),
            "::" | "as" => {}
            name => {
                let is_alias = position > 0 && tokens[position - 1] == "as";
                if !is_alias && (name != "self" || path.is_empty()) {
                    path.push(name.to_owned());
                }
                if !matches!(tokens.get(position + 1), Some(&"::" | &"as")) {
                    names.push((if is_alias { name.to_owned() } else { path[path.len() - 1].clone() }, path.clone()));
                }
            }
        }
    }
    names
}

fn parse(source: &str) -> Module {
    let source = source.replace('\r', "");
    let tokens = tokens(source.split("#[cfg(test)]\nmod tests {").next().unwrap());
    let mut module = Module::default();
    let mut at = 0;
    while at < tokens.len() {
        let before = at.checked_sub(1).map_or("", |before| tokens[before]);
        if tokens[at] == "use" && tokens[at + 1] != "<" {
            let end = at + tokens[at..].iter().position(|token| *token == ";").unwrap();
            let names = use_tree(&tokens[at + 1..end]);
            let is_re_export = before == "pub" || before == ")";
            module.mentions.extend(names.iter().filter(|_| !is_re_export).map(|(_, path)| path.clone()));
            module.aliases.extend(names);
            at = end;
        } else if ![".", "::", "mod", "fn"].contains(&before) {
            let further = tokens[at + 1..].chunks_exact(2).take_while(|pair| pair[0] == "::").map(|pair| pair[1]);
            module.mentions.insert([tokens[at]].into_iter().chain(further).map(str::to_owned).collect());
        }
        at += 1;
    }
    module
}

fn read_modules(folder: &Path, parent: &[String], modules: &mut BTreeMap<ModulePath, Module>) {
    for file in fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()) {
        let name = file.file_stem().unwrap().to_str().unwrap();
        let own = [parent, &[name.to_owned()]].concat();
        match name {
            "tests" | "testing" | "main" => {}
            _ if file.is_dir() => read_modules(&file, &own, modules),
            _ if file.extension().is_none_or(|extension| extension != "rs") => {}
            "mod" | "lib" => _ = modules.insert(parent.to_vec(), parse(&fs::read_to_string(&file).unwrap())),
            _ => _ = modules.insert(own, parse(&fs::read_to_string(&file).unwrap())),
        }
    }
}

/// The module that defines the item that `path` names in `from`. `None` if it names a module.
fn definer(modules: &BTreeMap<ModulePath, Module>, from: &[String], path: &[String]) -> Option<ModulePath> {
    let (name, rest) = path.split_first()?;
    let child = [from, &path[..1]].concat();
    // A module and a function in it may share a name.
    let alias = modules[from].aliases.get(name).filter(|alias| alias[0] != *name || rest.is_empty() && alias.len() > 1);
    match (name.as_str(), alias) {
        ("crate", _) => definer(modules, &[], rest),
        ("self", _) => definer(modules, from, rest),
        ("super", _) => definer(modules, from.split_last()?.1, rest),
        _ if modules.contains_key(&child) && !rest.is_empty() => definer(modules, &child, rest),
        (_, Some(alias)) => definer(modules, from, &[alias, rest].concat()),
        _ if modules.contains_key(&child) => None,
        // An item of another crate is not followed.
        _ => Some(from.to_vec()),
    }
}

fn imports(modules: &BTreeMap<ModulePath, Module>) -> Imports {
    let of = |(own, module): (&ModulePath, &Module)| {
        let definers = module.mentions.iter().filter_map(|path| definer(modules, own, path));
        (own.clone(), definers.filter(|other| other != own).collect())
    };
    modules.iter().map(of).collect()
}

fn project_imports() -> Imports {
    let mut modules = BTreeMap::new();
    read_modules(Path::new("src"), &[], &mut modules);
    imports(&modules)
}

/// The shortest way from `start` back to itself.
fn cycle_through<'a>(start: &'a ModulePath, imports: &'a Imports) -> Option<String> {
    let mut seen = BTreeSet::new();
    let mut ways = std::collections::VecDeque::from([(start, start.join("::"))]);
    while let Some((last, way)) = ways.pop_front() {
        for next in imports[last].iter().filter(|next| seen.insert(*next)) {
            let way = format!("{way} -> {}", next.join("::"));
            if next == start {
                return Some(way);
            }
            ways.push_back((next, way));
        }
    }
    None
}

fn cycles(imports: &Imports) -> Vec<String> {
    imports.keys().filter_map(|start| cycle_through(start, imports)).collect()
}

#[test]
fn no_files_import_each_other() {
    let cycles = cycles(&project_imports());
    assert!(cycles.is_empty(), "move what these files share into a file of its own:\n{}", cycles.join("\n"));
}

#[test]
fn no_stage_imports_a_later_one() {
    let stage = |module: &ModulePath| STAGES.iter().position(|stage| module.first().is_some_and(|own| own == stage));
    let mut backwards = Vec::new();
    for (own, others) in project_imports().iter().filter(|(own, _)| !own.is_empty()) {
        let later = others.iter().filter(|other| stage(other) > stage(own));
        backwards.extend(later.map(|other| format!("{} -> {}", own.join("::"), other.join("::"))));
    }
    assert!(backwards.is_empty(), "these files import a later stage:\n{}", backwards.join("\n"));
}

#[test]
fn a_cycle_is_found_through_re_exports_and_not_in_comments() {
    let found = |parent: &str, b: &str| {
        let files = [(vec![], ""), (vec!["p"], parent), (vec!["p", "a"], "use super::{B, C};"), (vec!["p", "b"], b)];
        let module = |(path, source): (Vec<&str>, &str)| (path.into_iter().map(str::to_owned).collect(), parse(source));
        cycles(&imports(&files.map(module).into()))
    };
    let parent = "pub use a::A; pub use b::B; struct C;";
    assert!(found(parent, "// crate::p::A\nconst B: &str = \"super::A\";").is_empty());
    assert_eq!(found(parent, "struct B(crate::p::A);")[0], "p::a -> p::b -> p::a");
    assert_eq!(found("pub use a::A; pub use b::B; struct C(A);", "")[0], "p -> p::a -> p");
}
