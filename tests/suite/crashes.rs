//! Kills, full disks, rival runs, and folders that are not as they should be.

use std::fs::{self, File};
use std::io::{BufRead, BufReader};
use std::os::unix::fs::symlink;
use std::os::unix::process::ExitStatusExt;
use std::process::{Child, Command, Stdio};
use std::time::Instant;

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::support::{Folder, command};
use crate::wall::{FIRST, QUICK, SECOND, assert_same, wall};

fn start(folder: &Folder, line: &str) -> Child {
    command().current_dir(folder.path("")).args(line.split(' ')).stderr(Stdio::piped()).spawn().unwrap()
}

/// Runs the program after a line of shell that limits it, and gives its exit status and messages.
pub fn limited(folder: &Folder, limit: &str, line: &str) -> (Option<i32>, String) {
    let mut shell = Command::new("sh");
    shell.current_dir(folder.path("")).arg("-c").arg(format!("{limit}; exec \"$0\" {line}"));
    let output = shell.arg(command().get_program()).output().unwrap();
    (output.status.code(), String::from_utf8_lossy(&output.stderr).into_owned())
}

/// `PRILOG_KILLS=100` makes it the long trial, and `PRILOG_KILLED_RUN` names another command line.
#[test]
fn after_a_kill_every_file_is_whole_and_the_next_run_repairs_the_rest() {
    let kills = std::env::var("PRILOG_KILLS").map_or(10, |kills| kills.parse().unwrap());
    let line = std::env::var("PRILOG_KILLED_RUN").unwrap_or_else(|_| QUICK.into());
    let folder = wall();
    let versions = [0, 1].map(|version| {
        folder.nudge(FIRST);
        let started = Instant::now();
        folder.succeed(&format!("{line} --out clean{version}"));
        (started.elapsed(), folder.read(FIRST), folder.tree(&format!("clean{version}")))
    });
    let mut random = Xoshiro256PlusPlus::seed_from_u64(7);
    let mut span = versions[1].0;
    let mut killed = 0;
    for (_, reference, clean) in versions.iter().cycle() {
        folder.write(FIRST, reference);
        let mut child = start(&folder, &line);
        std::thread::sleep(span.mul_f64(random.random()));
        child.kill().unwrap();
        // A run that ended before its kill does not count, and the next kill comes sooner.
        if child.wait().unwrap().signal().is_some() {
            killed += 1
        } else {
            span = span.mul_f64(0.95)
        }

        for (name, bytes) in folder.tree("reports").iter().filter(|(name, _)| !name.starts_with(".prilog/")) {
            assert!(versions.iter().any(|(.., tree)| tree.get(name) == Some(bytes)), "{name} is not whole");
        }
        folder.succeed(&line);
        assert_same(&folder.tree("reports"), clean);
        if killed == kills {
            break;
        }
    }
}

#[test]
fn a_write_that_fails_leaves_no_old_result_and_the_next_run_repairs_it() {
    let folder = wall();
    folder.succeed(QUICK);
    folder.nudge(SECOND);
    let (status, said) = limited(&folder, "trap '' XFSZ; ulimit -f 16", QUICK);
    assert!(status == Some(1) && said.contains("2025-09-01/result.json: this cannot be written"), "{said}");
    assert!(!folder.path("reports/wall/epochs/2025-09-01").exists());
    assert_eq!(folder.statuses(QUICK), "unchanged ok unchanged");
    folder.assert_as_clean(QUICK);
}

#[test]
fn a_file_in_the_way_fails_one_epoch_and_is_left_alone() {
    let folder = wall();
    folder.write("reports/wall/epochs/2025-09-01", "mine");
    assert_eq!(folder.statuses(QUICK), "ok failed ok");
    assert_eq!(folder.read("reports/wall/epochs/2025-09-01"), "mine");
    let run = folder.run(&format!("{QUICK} --out wall/points.csv/reports"));
    assert!(run.status == 1 && run.stderr.contains("cannot be written"), "{}", run.stderr);
}

#[test]
fn a_second_run_waits_for_the_first() {
    let folder = wall();
    folder.write("reports/.prilog/lock", "");
    let lock = File::open(folder.path("reports/.prilog/lock")).unwrap();
    lock.lock().unwrap();
    let mut runs = [QUICK; 2].map(|line| start(&folder, line));
    for run in &mut runs {
        let first = BufReader::new(run.stderr.as_mut().unwrap()).lines().next().unwrap().unwrap();
        assert!(first.starts_with("Waiting for another run"), "{first}");
    }
    assert!(!folder.path("reports/wall").exists());
    lock.unlock().unwrap();
    assert!(runs.map(|run| run.wait_with_output().unwrap().status.success()) == [true; 2]);
    folder.assert_as_clean(QUICK);
}

#[test]
fn loops_of_links_and_the_output_folder_are_not_searched() {
    let folder = wall();
    folder.edit("wall/campaign.toml", "# exports = [\"dxf\", \"geojson\", \"svg\"]", "exports = [\"gkf\"]");
    for (target, link) in [(".", "here"), ("..", "wall/up"), ("wall", "alias"), ("b", "a"), ("a", "b")] {
        symlink(target, folder.path(link)).unwrap();
    }
    for _ in 0..2 {
        folder.succeed("run . --no-pdf --trials 0");
        let campaigns = &folder.json("reports/run.json")["campaigns"];
        assert!(campaigns.as_array().unwrap().len() == 1 && campaigns[0]["name"] == "wall", "{campaigns}");
    }
}

#[test]
fn results_are_never_written_among_the_inputs() {
    let folder = wall();
    let before = folder.tree("");
    for out in [".", "wall/epochs", "wall/epochs/new/../deeper"] {
        let run = folder.run(&format!("{QUICK} --out {out}"));
        assert!(run.status == 2 && run.stderr.contains("choose another folder"), "{}", run.stderr);
    }
    assert_eq!(folder.run(&format!("adjust {FIRST} --gkf {FIRST}")).status, 1);
    assert_same(&folder.tree(""), &before);
}

#[test]
fn an_epoch_that_cannot_be_read_and_two_of_one_name_fail_alone() {
    let folder = wall();
    symlink("nowhere", folder.path("wall/epochs/2027-01-01.csv")).unwrap();
    folder.write("wall/epochs/2025-09-01/again.csv", folder.read(SECOND));
    assert_eq!(folder.statuses(QUICK), "ok failed failed ok failed");
}

#[test]
fn two_campaigns_of_one_name_fail_and_the_rest_is_done() {
    let folder = wall();
    for name in ["north/dam", "south/dam"] {
        folder.succeed(&format!("new {name}"));
    }
    let run = folder.run("run north south wall wall missing --no-pdf --trials 0");
    assert!(run.status == 1 && run.stderr.contains("north/dam") && run.stderr.contains("south/dam"), "{}", run.stderr);
    assert!(!folder.path("reports/dam").exists() && folder.path("reports/wall/series.csv").exists());
    assert!(folder.json("reports/run.json")["errors"][0].as_str().unwrap().starts_with("missing: "));
}

#[test]
#[cfg(target_os = "linux")]
fn under_a_cap_of_1_gib_a_huge_epoch_is_refused_and_the_others_are_printed() {
    let folder = Folder::with(&[]);
    folder.succeed("new wall");
    File::create(folder.path("wall/epochs/2027-01-01.csv")).unwrap().set_len(250 << 20).unwrap();
    let (status, said) = limited(&folder, "ulimit -v 1048576", "run wall --trials 100 --jobs 8");
    assert!(status == Some(1) && said.contains("over the limit") && said.contains("2 computed"), "{said}");
    assert!(fs::read(folder.path("reports/wall/report.pdf")).unwrap().starts_with(b"%PDF"));
}
