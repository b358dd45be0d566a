//! The figures of the five papers: through `verify`, and by a second reading of the result files.

use serde_json::Value;

use crate::support::{Folder, dataset, prilog, repository};

const PAPERS: [(&str, usize); 6] = [
    ("bolt-krizaj-network", 56),
    ("bolt-krizaj-station", 28),
    ("ljubljana-network", 236),
    ("ljubljana-free-stations", 112),
    ("moste-dam", 188),
    ("survey-line", 7),
];

#[test]
fn verify_finds_that_all_627_figures_hold_and_22_are_errata() {
    let run = prilog(repository(), ["verify", "datasets"]);
    assert_eq!(run.status, 0, "{}", run.stderr);
    assert!(run.stdout.ends_with("627 of 627 published figures hold, 22 of them as errata\n"), "{}", run.stdout);
    assert_eq!(run.stdout.matches("  erratum (correct: ").count(), 22);
}

#[test]
fn the_result_files_hold_every_published_figure() {
    for (name, count) in PAPERS {
        let folder = Folder::with_copy_of(&dataset(name));
        folder.succeed(&format!("run {name} --no-pdf --trials 0"));
        let mut table = csv::Reader::from_path(dataset(name).join("published.csv")).unwrap();
        let figures: Vec<[String; 9]> = table.deserialize().map(Result::unwrap).collect();
        assert_eq!(figures.len(), count);
        for [epoch, table, key, field, printed, tolerance, correct, ..] in figures {
            let result = folder.json(&format!("reports/{name}/epochs/{epoch}/result.json"));
            let is_named = |row: &&Value| {
                let fields = ["method", "id", "kind", "station", "target", "start", "end"];
                fields.iter().filter_map(|field| row[field].as_str()).collect::<Vec<_>>().join(" ") == key
            };
            let row = result[&table].as_array().map_or(Some(&result[&table]), |rows| rows.iter().find(is_named));
            let expected: f64 = if correct.is_empty() { printed } else { correct }.parse().unwrap();
            let gap = row.and_then(|row| row[&field].as_f64()).map(|value| (value - expected).abs());
            let gap = gap.map(|gap| if field == "ellipse_bearing_deg" { gap.min((gap - 180.0).abs()) } else { gap });
            let allowed = tolerance.parse::<f64>().unwrap() + 1e-9;
            assert!(gap.is_some_and(|gap| gap <= allowed), "{name} {epoch} {table} {key} {field}: {gap:?}");
        }
    }
}

#[test]
fn one_altered_reading_fails_verify() {
    let folder = Folder::with_copy_of(&dataset("bolt-krizaj-network"));
    folder.edit("bolt-krizaj-network/epochs/series-1.csv", "98 45 35.52", "98 45 36.52");
    let run = folder.run("verify .");
    assert!(run.status == 1 && run.stdout.contains("  differs"), "{}", run.stdout);
}

#[test]
fn a_figure_that_the_result_lacks_differs() {
    let folder = Folder::with_copy_of(&dataset("survey-line"));
    let rows =
        "epoch,table,key,field,printed,tolerance\nline-892-893,points,999,east,1,1e9\nnever,points,207,east,1,1e9\n";
    folder.write("survey-line/published.csv", rows.replace("1e9", "99999"));
    let run = folder.run("verify survey-line");
    assert!(run.status == 1 && run.stdout.contains("0 of 2 published"), "{}", run.stdout);
    assert!(run.stderr.contains("survey-line/published.csv:3: there is no epoch \"never\""), "{}", run.stderr);
}
