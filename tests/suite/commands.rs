//! The commands other than `run`, as a user types them.

use std::process::Stdio;

use crate::support::{Folder, assert_near, command, row};
use crate::wall::{FIRST, QUICK, SECOND, assert_same, wall};

#[test]
fn the_starter_campaign_is_clean_and_shows_its_planted_movement() {
    let folder = wall();
    assert_eq!(folder.succeed("check wall").stdout, "");
    folder.succeed(QUICK);
    let result = folder.json("reports/wall/epochs/2025-09-01/result.json");
    let moved = row(&result["displacements"], &[("id", "W2")]);
    assert_near(&moved["north_mm"], -2.4, 3.0 * moved["sigma_north_mm"].as_f64().unwrap());
    assert_eq!(row(&result["displacements"], &[("id", "W1")])["significant"], false);
    assert_eq!(moved["significant"], true);
}

#[test]
fn new_and_templates_overwrite_nothing() {
    let folder = Folder::with(&[("dam/points.csv", "mine"), ("own/main.typ", "mine")]);
    let before = folder.tree("");
    assert_eq!([folder.run("new dam").status, folder.run("templates own").status], [1, 1]);
    assert_same(&folder.tree(""), &before);
}

#[test]
fn exported_templates_print_the_report_and_can_be_edited() {
    let folder = wall();
    folder.succeed("templates wall/templates");
    assert!(folder.path("wall/templates/lang/en.toml").exists() && !folder.path("wall/templates/starter").exists());
    let print = format!("adjust {FIRST} --pdf own.pdf");
    folder.succeed(&print);
    folder.succeed("check wall");
    folder.write("wall/templates/page.typ", "\n#no_such_function()");
    let run = folder.run(&print);
    assert!(run.status == 1 && run.stderr.contains("wall/templates/page.typ:2"), "{}", run.stderr);
    assert!(folder.run("check wall").stdout.contains("error: wall/templates/page.typ:2"));
}

#[test]
fn adjust_neither_simulates_nor_compares() {
    let folder = wall();
    let plain = folder.run(&format!("adjust {SECOND} --json")).json();
    assert!(["conditional", "simulation", "congruence"].iter().all(|key| plain[key].is_null()));
    // 48 observations, 14 coordinates and 4 orientations, in a free network.
    assert_eq!(plain["adjustment"]["redundancy"], 48 - 18 + 3);
    for method in ["conditional", "both"] {
        let result = folder.run(&format!("adjust {SECOND} --json --method {method}")).json();
        assert_near(&result["conditional"]["vtpv"], plain["adjustment"]["vtpv"].as_f64().unwrap(), 1e-6);
    }
    assert!(folder.succeed(&format!("adjust {SECOND}")).stdout.contains("W2"));
}

#[test]
fn a_folder_of_gama_files_is_a_campaign_without_comparison() {
    let folder = wall();
    folder.succeed(&format!("adjust {FIRST} --gkf loose/a.gkf"));
    folder.succeed(&format!("adjust {SECOND} --gkf loose/b.gkf"));
    assert_eq!(folder.statuses("run loose --no-pdf --trials 0"), "ok ok");
    assert!(folder.json("reports/loose/epochs/b/result.json")["congruence"].is_null());
}

#[test]
fn simulate_follows_its_seed_and_not_its_jobs() {
    let folder = wall();
    let simulate =
        |flags: &str| folder.run(&format!("simulate {FIRST} --json --trials 300 {flags}")).json()["simulation"].take();
    let first = simulate("--seed 5 --jobs 1");
    assert!(first["trials"] == 300 && first["seed"] == 5);
    assert_eq!(first, simulate("--seed 5 --jobs 3"));
    assert_ne!(first["points"], simulate("--seed 6")["points"]);
}

#[test]
fn check_lists_every_problem_once_and_writes_nothing() {
    let folder = wall();
    folder.edit(FIRST, "S1,W1,", "S1,W1,x");
    folder.edit(FIRST, "S2,W3,", "S2,,");
    folder.write(SECOND, folder.read(SECOND) + "S1,LOST,12.3456,\n");
    folder.write("wall/loads.csv", "epoch,water_m\n2025-03-01,high\n");
    folder.edit("wall/campaign.toml", "language = \"en\"", "language = \"tlh\"");
    folder.edit("wall/campaign.toml", "title =", "titel =");
    folder.write("other/campaign.toml", "format = 1\n[input\n");
    let before = folder.tree("");
    let run = folder.run("check .");
    assert_eq!(run.status, 1);
    for place in [
        "2025-03-01.csv:7: ",
        "2025-03-01.csv:15: ",
        "wall/loads.csv:2: ",
        "other/campaign.toml:2: ",
        "\"titel\"",
        "\"tlh\"",
    ] {
        assert_eq!(run.stdout.matches(place).count(), 1, "{place} in {}", run.stdout);
    }
    assert!(run.stdout.lines().any(|line| line.starts_with("warning: ") && line.contains("LOST")));
    assert_same(&folder.tree(""), &before);
}

#[test]
fn convert_prints_the_readings_as_recorded_in_gon() {
    let gsi = "110001+000000P7 21.324+09000000 22.324+27000000 31..00+00123456 87..10+00001300\n";
    let folder = Folder::with(&[("job.gsi", gsi)]);
    let table = folder.succeed("convert job.gsi --station S1").stdout;
    let [header, values] = table.lines().map(|line| line.split(',')).collect::<Vec<_>>().try_into().unwrap();
    let cells: std::collections::BTreeMap<_, _> = header.zip(values).collect();
    let wanted = ["station", "target", "direction", "zenith", "slope_distance", "target_height"];
    assert_eq!(wanted.map(|name| cells[name]), ["S1", "P7", "100", "300", "123.456", "1.3"]);
}

#[test]
fn a_converted_table_adjusts_to_the_same_result() {
    let folder = wall();
    let vtpv = || folder.run(&format!("adjust {FIRST} --json")).json()["adjustment"]["vtpv"].clone();
    let before = vtpv();
    folder.write(FIRST, folder.succeed(&format!("convert {FIRST} --angle-unit gon")).stdout);
    assert_eq!(vtpv(), before);
}

#[test]
fn wrong_usage_is_status_2_and_bad_input_status_1() {
    let folder = wall();
    let usage = [
        "run",
        "frobnicate",
        "run wall --shard 0/4",
        "run wall --shard 5/4",
        "run wall --jobs 0",
        "run wall --method best",
        "check wall --limit size=1",
    ];
    for line in usage.iter() {
        assert_eq!(folder.run(line).status, 2, "{line}");
    }
    for line in ["run no", "adjust no", "simulate no", "check no", "verify no", "convert no", "reproduce no"] {
        let run = folder.run(line);
        assert!(run.status == 1 && (run.stdout + &run.stderr).contains("error: no: "), "{line}");
    }
}

#[test]
fn a_closed_standard_output_is_no_failure() {
    let folder = wall();
    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    let mut adjust = command();
    let output = adjust.arg("adjust").arg(folder.path(FIRST)).stdout(Stdio::from(writer)).output().unwrap();
    assert!(output.status.success() && output.stderr.is_empty(), "{output:?}");
}

#[test]
fn the_manual_page_the_completions_and_the_docs_know_every_command_and_flag() {
    let folder = Folder::with(&[]);
    let docs = std::fs::read_to_string(crate::support::repository().join("docs/commands.md")).unwrap();
    let man = folder.succeed("man").stdout.replace("\\-", "-");
    let completions = folder.succeed("completions bash").stdout;
    let help = folder.succeed("--help").stdout;
    let listed =
        help.lines().skip_while(|line| *line != "Commands:").skip(1).map_while(|line| line.split_whitespace().next());
    let commands: Vec<_> = listed.filter(|name| *name != "help").collect();
    assert!(commands.contains(&"reproduce"));
    for name in commands {
        let own = folder.succeed(&format!("{name} -h")).stdout;
        assert!(own.contains("Example") && docs.contains(&format!("prilog {name}")), "{name}");
        for flag in own.split_whitespace().filter(|word| word.starts_with("--") && *word != "--help") {
            assert!([&man, &completions, &docs].iter().all(|text| text.contains(flag)), "{name} {flag}");
        }
    }
}
