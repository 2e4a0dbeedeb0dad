//! Runs the commands that the README and the manual show. Each page has a folder of its own, with a copy of `captures/`.
//!
//! | The block is marked | The test |
//! |---|---|
//! | `sh` | runs each `busglow` line, which must exit 0, or 1 if it ends in `# exit 1` |
//! | `text output` | looks for the block in what the last command printed |
//! | `diff file=NAME` | changes that file as the block shows |
//! | any other `file=NAME` | writes the block to that file |

mod common;

use std::fs;
use std::path::{Path, PathBuf};

use common::Bench;

fn files_below(folder: &Path) -> Vec<PathBuf> {
    let entries = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    entries.flat_map(|path| if path.is_dir() { files_below(&path) } else { vec![path] }).collect()
}

fn pages() -> Vec<PathBuf> {
    let mut pages =
        [files_below(Path::new("docs")), files_below(Path::new("captures")), vec!["README.md".into()]].concat();
    pages.retain(|path| path.extension().is_some_and(|extension| extension == "md"));
    pages
}

/// One side of a diff: its unchanged lines, and those that begin with `sign`.
fn side_of(diff: &str, sign: char) -> String {
    diff.split_inclusive('\n').filter_map(|line| line.strip_prefix([' ', sign])).collect()
}

fn apply_diff(file: &Path, diff: &str) {
    let text = fs::read_to_string(file).unwrap();
    let old = side_of(diff, '-');
    assert_eq!(text.matches(&old).count(), 1, "this must stand once in {}:\n{old}", file.display());
    fs::write(file, text.replace(&old, &side_of(diff, '+'))).unwrap();
}

/// Runs the arguments of one shell line, with its `> FILE` and its comment. Returns what it printed.
fn run_line(bench: &Bench, page: &Path, line: &str) -> String {
    let (command, comment) = line.split_once(" #").unwrap_or((line, ""));
    let redirection = command.rsplit_once(" > ").filter(|(_, file)| !file.contains('\''));
    let run = bench.run(redirection.map_or(command, |(command, _)| command));
    let status = i32::from(comment.trim() == "exit 1");
    assert_eq!(run.status, status, "{}: {line}\n{}{}", page.display(), run.stdout, run.stderr);
    if let Some((_, file)) = redirection {
        bench.write(file.trim(), &run.stdout);
    }
    run.stdout
}

/// Returns how many commands it ran.
fn run_page(page: &Path) -> usize {
    let bench = Bench::new();
    for sample in files_below(Path::new("captures")) {
        bench.write(sample.to_str().unwrap(), fs::read(&sample).unwrap());
    }
    let text = fs::read_to_string(page).unwrap();
    let mut printed = String::new();
    let mut commands = 0;
    for (marks, body) in text.split("```").skip(1).step_by(2).filter_map(|block| block.split_once('\n')) {
        if let Some(name) = marks.strip_prefix("diff file=") {
            apply_diff(&bench.path(name), body);
        } else if let Some((_, name)) = marks.split_once("file=") {
            bench.write(name, body);
        } else if marks.ends_with(" output") {
            assert!(printed.contains(body), "{}: this output:\n{body}\nis not in:\n{printed}", page.display());
        } else if marks == "sh" {
            for line in body.lines().filter_map(arguments_of) {
                printed = run_line(&bench, page, line);
                commands += 1;
            }
        }
    }
    commands
}

fn arguments_of(line: &str) -> Option<&str> {
    line.strip_prefix("busglow ").or(line.strip_prefix("cargo run --release -- "))
}

#[test]
fn every_command_shown_works() {
    assert!(pages().iter().map(|page| run_page(page)).sum::<usize>() > 20);
}

#[test]
fn the_readme_leads_to_every_page() {
    let readme = fs::read_to_string("README.md").unwrap();
    for page in pages().iter().filter(|page| page.parent() == Some(Path::new("docs"))) {
        let link = format!("](docs/{})", page.file_name().unwrap().display());
        assert!(readme.contains(&link), "README.md has no link to {}", page.display());
    }
}

#[test]
fn every_link_leads_to_a_file_and_a_heading() {
    let anchor = |heading: &str| {
        heading
            .trim_start_matches(['#', ' '])
            .to_lowercase()
            .replace(' ', "-")
            .replace(|c: char| !c.is_alphanumeric() && c != '-', "")
    };
    for page in pages() {
        let text = fs::read_to_string(&page).unwrap();
        for link in text
            .split("](")
            .skip(1)
            .filter_map(|rest| Some(rest.split_once(')')?.0))
            .filter(|link| !link.contains("://"))
        {
            let (file, heading) = link.split_once('#').unwrap_or((link, ""));
            let target = if file.is_empty() { page.clone() } else { page.with_file_name(file) };
            let has_heading = || {
                fs::read_to_string(&target)
                    .unwrap()
                    .lines()
                    .any(|line| line.starts_with('#') && anchor(line) == heading)
            };
            assert!(target.exists() && (heading.is_empty() || has_heading()), "{}: {link}", page.display());
        }
    }
}
