//! The starter campaign as a subject for tests, and whole output folders to compare.

use std::collections::BTreeMap;
use std::fs;
use std::time::SystemTime;

use crate::support::{Folder, Run};

pub const FIRST: &str = "wall/epochs/2025-03-01.csv";
pub const SECOND: &str = "wall/epochs/2025-09-01.csv";
pub const THIRD: &str = "wall/epochs/2026-03-01.csv";

/// A run without its slow parts.
pub const QUICK: &str = "run wall --no-pdf --trials 0";

/// A campaign `wall` of three epochs. W2 has moved 2.4 mm in the second, and is back in the third.
pub fn wall() -> Folder {
    let folder = Folder::with(&[]);
    assert_eq!(folder.run("new wall").status, 0);
    folder.write(THIRD, folder.read(FIRST));
    folder
}

pub type Tree = BTreeMap<String, Vec<u8>>;

impl Folder {
    #[track_caller]
    pub fn succeed(&self, line: &str) -> Run {
        let run = self.run(line);
        assert_eq!(run.status, 0, "{}{}", run.stdout, run.stderr);
        run
    }

    /// The statuses of the first campaign's epochs after a run into `reports`.
    #[track_caller]
    pub fn statuses(&self, line: &str) -> String {
        self.run(line);
        let record = self.json("reports/run.json");
        let epochs = record["campaigns"][0]["epochs"].as_array().unwrap();
        epochs.iter().map(|epoch| epoch["status"].as_str().unwrap()).collect::<Vec<_>>().join(" ")
    }

    /// Changes one direction of an epoch of the wall by a fraction of its sigma.
    pub fn nudge(&self, epoch: &str) {
        let text = self.read(epoch);
        let (rest, distance) = text.trim_end().rsplit_once(',').unwrap();
        self.write(epoch, format!("{rest}1,{distance}\n"));
    }

    fn each_file<T>(&self, name: &str, take: impl Fn(&std::path::Path) -> T) -> BTreeMap<String, T> {
        let entries = walkdir::WalkDir::new(self.path(name)).into_iter().flatten();
        let files = entries.filter(|entry| entry.file_type().is_file() && entry.file_name() != "run.json");
        let short =
            |entry: &walkdir::DirEntry| entry.path().strip_prefix(self.path(name)).unwrap().display().to_string();
        files.map(|entry| (short(&entry), take(entry.path()))).collect()
    }

    /// Every file under a folder, hidden ones too, but for `run.json`.
    pub fn tree(&self, name: &str) -> Tree {
        self.each_file(name, |path| fs::read(path).unwrap())
    }

    pub fn times(&self, name: &str) -> BTreeMap<String, SystemTime> {
        self.each_file(name, |path| path.metadata().unwrap().modified().unwrap())
    }

    /// Asserts that `reports` is what this command line writes into an empty folder, but for what a campaign
    /// remembers of earlier runs.
    #[track_caller]
    pub fn assert_as_clean(&self, line: &str) {
        _ = fs::remove_dir_all(self.path("clean"));
        self.run(&format!("{line} --force --out clean"));
        let [mut reports, mut clean] = [self.tree("reports"), self.tree("clean")];
        for tree in [&mut reports, &mut clean] {
            tree.retain(|name, _| !name.ends_with(".prilog-campaign") && !name.starts_with(".prilog/told"));
        }
        assert_same(&reports, &clean);
    }
}

#[track_caller]
pub fn assert_same(found: &Tree, expected: &Tree) {
    assert_eq!(Vec::from_iter(found.keys()), Vec::from_iter(expected.keys()));
    let differing: Vec<_> = found.keys().filter(|name| found[*name] != expected[*name]).collect();
    assert!(differing.is_empty() && !found.is_empty(), "{differing:?} differ");
}
