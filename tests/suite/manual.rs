//! The manual is true: its commands run, its links lead somewhere, and every language is complete.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::{Path, PathBuf};

use crate::support::{Folder, repository};

fn files(folder: &str, extension: &str) -> Vec<PathBuf> {
    let entries = walkdir::WalkDir::new(repository().join(folder)).sort_by_file_name().into_iter();
    entries
        .map(|entry| entry.unwrap().into_path())
        .filter(|path| path.extension().is_some_and(|own| own == extension))
        .collect()
}

fn pages() -> Vec<PathBuf> {
    [vec![repository().join("README.md")], files("docs", "md")].concat()
}

/// Runs a page's `sh` blocks in a scratch copy of the data. Only building and installing are left out.
#[cfg(unix)]
fn follow(page: &Path) -> Folder {
    let text = fs::read_to_string(page).unwrap().replace("cargo run --release --", "prilog");
    let blocks = text.split("```sh\n").skip(1).flat_map(|block| block.split("```").next().unwrap().lines());
    let script = blocks.filter(|line| !line.starts_with("cargo ")).collect::<Vec<_>>().join("\n");

    let folder = Folder::with(&[]);
    for name in ["datasets", "docs"] {
        std::os::unix::fs::symlink(repository().join(name), folder.path(name)).unwrap();
    }
    fs::copy(repository().join("tests/fixtures/gama/every-element.gkf"), folder.path("network.gkf")).unwrap();
    let programs = Path::new(env!("CARGO_BIN_EXE_prilog")).parent().unwrap();
    let path = format!("{}:{}", programs.display(), std::env::var("PATH").unwrap());
    let output = std::process::Command::new("sh")
        .args(["-exc", &script])
        .current_dir(folder.path(""))
        .env("PATH", path)
        .output()
        .unwrap();
    assert!(output.status.success(), "{}: {}", page.display(), String::from_utf8_lossy(&output.stderr));
    folder
}

#[cfg(unix)]
#[test]
fn the_commands_of_every_page_run() {
    for page in pages().iter().filter(|page| !page.ends_with("tutorial.md")) {
        let folder = follow(page);
        assert!(!page.ends_with("README.md") || folder.path("reports/moste-dam/report.pdf").exists());
    }
}

#[cfg(unix)]
#[test]
fn the_tutorial_finds_its_planted_movement() {
    let folder = follow(&repository().join("docs/tutorial.md"));
    let alarms = folder.json("reports/run.json")["campaigns"][0]["alarms"].take();
    assert_eq!(
        (alarms.as_array().unwrap().len(), &alarms[0]["id"], &alarms[0]["level"]),
        (1, &"W3".into(), &"alarm".into())
    );
    crate::support::assert_near(&alarms[0]["displacement_mm"], 6.0, 1.0);
}

#[test]
fn every_link_leads_to_a_file() {
    for page in pages() {
        let text = fs::read_to_string(&page).unwrap();
        for link in text
            .split("](")
            .skip(1)
            .map(|rest| rest.split([')', '#']).next().unwrap())
            .filter(|link| !link.contains("://"))
        {
            assert!(page.with_file_name(link).exists() || link.is_empty(), "{}: {link}", page.display());
        }
    }
}

/// The slots of each phrase in a language file.
fn phrases(file: &Path) -> BTreeMap<String, BTreeSet<String>> {
    let families: BTreeMap<String, BTreeMap<String, String>> =
        toml::from_str(&fs::read_to_string(file).unwrap()).unwrap();
    let slots = |words: &str| words.split('{').skip(1).map(|rest| rest.split('}').next().unwrap().to_owned()).collect();
    let all = families.iter().flat_map(|(family, members)| {
        members.iter().map(move |(key, words)| (format!("{family}.{key}"), slots(words)))
    });
    all.collect()
}

#[test]
fn every_language_has_every_phrase_with_its_slots() {
    let english = phrases(&repository().join("templates/lang/en.toml"));
    let languages = files("templates/lang", "toml");
    assert!(languages.len() >= 4);
    for file in languages {
        let own = phrases(&file);
        let differing: Vec<_> =
            english.keys().chain(own.keys()).filter(|key| english.get(*key) != own.get(*key)).collect();
        assert!(differing.is_empty(), "{}: {differing:?}", file.display());
    }
}

#[test]
fn every_phrase_that_the_code_names_is_worded() {
    let english = phrases(&repository().join("templates/lang/en.toml"));
    for file in [files("src", "rs"), files("crates", "rs")].concat() {
        let source = fs::read_to_string(&file).unwrap();
        let literals =
            source.split("phrase!(").skip(1).filter_map(|rest| rest.trim_start().strip_prefix('"')?.split('"').next());
        let missing: Vec<&str> = literals.filter(|key| !english.contains_key(*key)).collect();
        assert!(missing.is_empty(), "{}: {missing:?}", file.display());
    }
}
