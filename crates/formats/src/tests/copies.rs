//! Copies count once, and repeats survive. All data are synthetic.

use prilog_model::Code;

use super::*;

const HEADER: &str = "station,target,direction,zenith,slope_distance,target_height\n";
const FIRST: &str =
    "S,A,73.65481,99.40043,502.5163,1.3\nS,B,209.51667,98.61393,447.3207,1.3\nS,C,105.77625,100.44233,761.5952,1.3\n";
const MORE: &str = "S,D,390.51359,95.84823,609.5761,1.3\nS,E,5.77633,96.26714,762.8943,1.3\n";
const SECOND: &str =
    "T,A,12.30417,101.20931,88.1042,0\nT,B,312.98176,97.71358,140.7781,0\nT,C,55.12093,99.00312,97.2218,0\n";

fn read(files: &[(&str, &[&str])]) -> Survey {
    let texts: Vec<String> = files.iter().map(|(_, blocks)| format!("{HEADER}{}", blocks.concat())).collect();
    let named = files.iter().zip(&texts).map(|((name, _), text)| (*name, text.as_str()));
    survey(&named.chain([GON]).collect::<Vec<_>>())
}

fn places(survey: &Survey) -> Vec<String> {
    survey.pointings.iter().map(|row| row.place.to_string()).collect()
}

#[test]
fn a_file_in_another_line_ending_order_or_rounding_counts_once() {
    let reversed: String = FIRST.lines().rev().map(|line| format!("{line}\n")).collect();
    let in_degrees = "S,A,66 17 21.6,89 27 37.4,502.516,1.3\nS,B,188 33 54.0,88 45 09.1,447.321,1.3\n\
                      S,C,95 11 55.1,90 23 53.1,761.595,1.3\n";
    for copy in [FIRST, &FIRST.replace('\n', "\r\n"), &reversed, in_degrees] {
        let survey = read(&[("day (1).csv", &[copy]), ("day.csv", &[FIRST])]);
        assert_eq!(survey.pointings.len(), 3, "{copy}");
        assert!(codes(&survey).contains(&Code::CopyLeftOut));
    }
    assert_eq!(
        places(&read(&[("day (1).csv", &[FIRST]), ("day.csv", &[FIRST])])),
        ["day.csv:2", "day.csv:3", "day.csv:4"]
    );
}

#[test]
fn an_instrument_file_and_its_table_count_once() {
    let files =
        [fixture_files("instruments", "station-gsi8-gon"), fixture_files("instruments", "station.csv")].concat();
    let settings = sources(&[GON]);
    let alone = read_within(&files[..1], Limits::default()).unwrap();
    let both = read_within(&[files, settings].concat(), Limits::default()).unwrap();
    assert_eq!(places(&both), places(&alone));
}

#[test]
fn a_later_download_keeps_the_setup_that_it_continues() {
    let survey = read(&[("1.csv", &[FIRST]), ("2.csv", &[FIRST, MORE, SECOND])]);
    assert_eq!(survey.pointings.len(), 8);
    assert!(places(&survey).iter().all(|place| place.starts_with("2.csv")));
    assert_eq!(codes(&survey), [Code::CopyLeftOut]);

    let overlapping = read(&[("1.csv", &[SECOND, FIRST]), ("2.csv", &[FIRST, MORE])]);
    assert_eq!(places(&overlapping)[2..4], ["1.csv:4", "2.csv:2"]);
    assert_eq!((overlapping.pointings.len(), codes(&overlapping)), (8, vec![Code::CopyLeftOut]));
}

#[test]
fn rows_that_were_pasted_again_count_once() {
    for blocks in [&[FIRST, FIRST, SECOND][..], &[FIRST, SECOND, FIRST], &[FIRST, FIRST, FIRST, SECOND]] {
        assert_eq!(readings(&read(&[("a.csv", blocks)])), readings(&read(&[("a.csv", &[FIRST, SECOND])])));
    }
}

#[test]
fn a_corrected_copy_beside_its_original_is_doubted() {
    for (wrong, right) in [("609.5761", "609.5671"), ("S,D", "S,F"), ("609.5761,1.3", "609.5761,2.15")] {
        let survey = read(&[("a.csv", &[FIRST, MORE]), ("b.csv", &[FIRST, &MORE.replace(wrong, right)])]);
        assert_eq!(doubts(&survey), [Code::CopiesDiffer], "{right}");
    }
}

#[test]
fn repeats_that_read_alike_survive() {
    let sets = format!("set,{HEADER}{}", [1, 2].map(|set| FIRST.replace("S,", &format!("{set},S,"))).concat());
    let tables = [
        sets.as_str(),
        "from,to,distance\nA,B,50.001\nA,B,50.001\nA,B,50.001\nA,B,50.001\nA,B,50.001\nA,B,50.001\n",
        "from,to,dh\nA,B,1.251\nB,C,0.333\nC,A,-1.584\nA,B,1.251\nB,C,0.333\nC,A,-1.584\n",
        "from,to,Hz\nS,A,0 00 00\nS,B,41 10 20\nS,C,97 33 40\nS,A,0 00 00\nS,B,41 10 20\nS,C,97 33 40\n",
    ];
    for text in tables {
        let survey = survey(&[("a.csv", text), ("epoch.toml", "input.angle_unit = 'gon'")]);
        assert_eq!(survey.pointings.len(), 6, "{text}");
        assert!(!codes(&survey).contains(&Code::PossibleCopy));
    }
}

/// A robot that repeats to 0.5″ and 0.2 mm, and records whole seconds and millimetres, often reads the same twice.
#[test]
fn a_robots_rounds_are_never_taken_for_copies() {
    let mut state = 7u64;
    let mut normal = || (0..12).map(|_| uniform(&mut state)).sum::<f64>() - 6.0;
    let dms =
        |seconds: f64| format!("{0} {1} {2}", seconds as u32 / 3600, seconds as u32 / 60 % 60, seconds as u32 % 60);
    for _ in 0..200 {
        let truth: Vec<[f64; 3]> =
            (0..5).map(|_| [6e5 + 9e4 * normal(), 324e3 + 3e3 * normal(), 100.0 + 10.0 * normal()]).collect();
        let mut text = "from,to,Hz,zenith,SD\n".to_owned();
        for (target, [direction, zenith, distance]) in truth.iter().enumerate().cycle().take(30) {
            let direction = dms(direction + 0.5 * normal());
            let zenith = dms(zenith + 0.5 * normal());
            text += &format!("S,P{target},{direction},{zenith},{:.3}\n", distance + 2e-4 * normal());
        }
        let survey = survey(&[("a.csv", &text)]);
        assert_eq!((survey.pointings.len(), codes(&survey)), (30, vec![]), "{text}");
    }
}

#[test]
fn a_gama_file_and_a_survey_line_count_once() {
    let gama = "<gama-local><network><points-observations><point id='A' z='1' fix='z'/><point id='B' adj='z'/>\
                <height-differences><dh from='A' to='B' val='1.2345' stdev='1'/></height-differences>\
                </points-observations></network></gama-local>";
    let read = survey(&[("a.gkf", gama), ("b.gkf", &gama.replace('\'', "\""))]);
    assert_eq!((read.network.observations.len(), codes(&read)), (1, vec![Code::CopyLeftOut]));

    let line = "line_start,line_end,point,chainage,offset\nA,B,1,4.5,-2";
    assert_eq!(survey(&[("a.csv", line), ("b.csv", &line.replace(',', ";"))]).lines.len(), 1);
}

#[test]
fn a_coarse_instruments_round_is_kept_however_long() {
    let row = |target: u32| format!("S,P{target},{target} 10 20,89 {target} 50,{}.123\n", 50 + target);
    let round: String = (1..50).map(row).collect();
    let survey = survey(&[("a.csv", &format!("from,to,Hz,zenith,SD\n{round}{round}"))]);
    assert_eq!((survey.pointings.len(), codes(&survey)), (98, vec![Code::PossibleCopy]));
}
