//! Every `console` block of the README and the manual prints what it shows, and every link leads
//! somewhere.
//! `TRYCMD=overwrite cargo test -p chainvol-tests manual` rewrites the output that they show.

#[path = "../src/pages.rs"]
mod pages;

use std::path::{Path, PathBuf};
use std::{env, fs, panic};

use crate::support::{BINARY, Scratch, root};

fn copy_folder(from: &Path, to: &Path) {
    fs::create_dir_all(to).unwrap();
    for entry in fs::read_dir(from).unwrap() {
        let path = entry.unwrap().path();
        let copy = to.join(path.file_name().unwrap());
        if path.is_dir() {
            copy_folder(&path, &copy);
        } else {
            fs::copy(&path, copy).unwrap();
        }
    }
}

/// Each page runs in a fresh folder that holds `examples`, so it can write what files it likes.
#[test]
fn commands_print_what_the_pages_show() {
    let mut pages = pages::pages(root());
    pages.retain(|page| fs::read_to_string(page).unwrap().contains("```console"));
    assert!(!pages.is_empty());
    pages.retain(|page| {
        let scratch = Scratch::new();
        copy_folder(&root().join("examples"), scratch.path("examples").as_ref());
        env::set_current_dir(scratch.path(".")).unwrap();
        let outcome = panic::catch_unwind(|| {
            let cases = trycmd::TestCases::new();
            cases
                .register_bin("chainvol", Path::new(BINARY))
                .case(page)
                .run();
        });
        env::set_current_dir(root()).unwrap();
        outcome.is_err()
    });
    assert!(
        pages.is_empty(),
        "the commands of {pages:?} print something else"
    );
}

/// Returns a page's lines outside its blocks of code.
fn prose(page: &Path) -> String {
    let text = fs::read_to_string(page).unwrap();
    text.split("\n```").step_by(2).collect()
}

/// Returns the targets of a page's links, but for those to the web.
fn links(page: &Path) -> Vec<String> {
    let text = prose(page);
    let targets = text
        .split("](")
        .skip(1)
        .filter_map(|rest| rest.split(')').next());
    let targets = targets.filter(|target| !target.contains("://"));
    targets.map(str::to_owned).collect()
}

/// Tells whether a page has a heading to which GitHub gives this anchor.
fn has_anchor(page: &Path, anchor: &str) -> bool {
    let text = prose(page);
    let mut headings = text.lines().filter(|line| line.starts_with('#'));
    headings.any(|line| {
        let words = line.trim_start_matches('#').trim().to_lowercase();
        let kept = words.replace(|c: char| !c.is_alphanumeric() && !" -_".contains(c), "");
        kept.replace(' ', "-") == anchor
    })
}

#[test]
fn links_lead_to_files_and_headings() {
    let (mut count, mut broken) = (0, Vec::new());
    for page in pages::pages(root()) {
        for link in links(&page) {
            let (file, anchor) = link.split_once('#').unwrap_or((&link, ""));
            let target = match file {
                "" => page.clone(),
                _ => page.with_file_name(file),
            };
            if !target.exists() || !anchor.is_empty() && !has_anchor(&target, anchor) {
                broken.push(format!("{}: {link}", page.display()));
            }
            count += 1;
        }
    }
    assert!(count > 100 && broken.is_empty(), "of {count}: {broken:#?}");
}

#[test]
fn the_index_lists_every_page() {
    let index = root().join("docs/README.md");
    let listed = links(&index);
    let mut pages = pages::pages(root());
    pages.retain(|page| page.parent() == index.parent() && *page != index);
    assert!(pages.len() > 10);
    pages.retain(|page| !listed.iter().any(|link| page.ends_with(link)));
    assert!(pages.is_empty(), "the index lacks {pages:?}");
}

fn files_under(folder: &Path) -> Vec<PathBuf> {
    let paths = fs::read_dir(folder)
        .unwrap()
        .map(|entry| entry.unwrap().path());
    let files = |path: PathBuf| {
        if path.is_dir() {
            files_under(&path)
        } else {
            vec![path]
        }
    };
    paths.flat_map(files).collect()
}

/// The pages name files of the repository, and comments and messages name pages.
#[test]
fn paths_that_are_named_exist() {
    let folders = ["crates/", "docs/", "examples/", "scripts/", "tests/"];
    let pages = pages::pages(root())
        .into_iter()
        .map(|page| (page, &folders[..]));
    let sources = files_under(&root().join("crates")).into_iter();
    let (mut count, mut missing) = (0, Vec::new());
    for (file, folders) in pages.chain(sources.map(|file| (file, &["docs/"][..]))) {
        let text = fs::read_to_string(&file).unwrap_or_default();
        for word in text.split(|c: char| !c.is_alphanumeric() && !"/._-".contains(c)) {
            if folders.iter().any(|folder| word.starts_with(folder)) {
                count += 1;
                if !root().join(word.trim_end_matches('.')).exists() {
                    missing.push(format!("{}: {word}", file.display()));
                }
            }
        }
    }
    assert!(
        count > 100 && missing.is_empty(),
        "of {count}: {missing:#?}"
    );
}
