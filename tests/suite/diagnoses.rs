//! Networks with one mistake each, and what the surveyor is told. All are synthetic.

use crate::support::{Folder, Run, assert_near, row};

const TRUTH: [(&str, f64, f64); 10] = [
    ("A", 1000.0, 2000.0),
    ("B", 1200.0, 2030.0),
    ("C", 1170.0, 2210.0),
    ("D", 980.0, 2180.0),
    ("E", 1090.0, 2090.0),
    ("P", 1400.0, 2300.0),
    ("Q", 1500.0, 2250.0),
    ("R", 1460.0, 2400.0),
    ("T", 1000.0, 2000.0),
    ("K", 1200.0, 2200.0),
];

fn at(name: &str) -> (f64, f64) {
    TRUTH.iter().find(|point| point.0 == name).map(|point| (point.1, point.2)).unwrap()
}

/// Rows of `station,target,direction,distance` from a station to each target, in gon, with a little scatter.
fn sights(station: &str, targets: &str, directions: bool, distances: bool) -> String {
    let rows = targets.split(' ').enumerate().map(|(k, target)| {
        let east = at(target).0 - at(station).0;
        let north = at(target).1 - at(station).1;
        let scatter = [1.0, -1.0, 0.5][k % 3];
        let direction = (east.atan2(north).to_degrees() / 0.9 + 437.0 + 2e-4 * scatter) % 400.0;
        let cell = |wanted: bool, value: f64| if wanted { format!("{value:.5}") } else { String::new() };
        format!(
            "{station},{target},{},{}\n",
            cell(directions, direction),
            cell(distances, east.hypot(north) + 5e-4 * scatter)
        )
    });
    rows.collect()
}

fn listed(names: &str, role: &str) -> String {
    names.split(' ').map(|name| format!("{name},{},{},{role}\n", at(name).0, at(name).1)).collect()
}

/// A sound network of A to E with three fixed points, and more points and rows.
fn campaign(points: &str, rows: &str) -> Folder {
    let sound = [("A", "B C D E"), ("B", "A C D E"), ("C", "A B D E"), ("D", "A B C E")]
        .map(|(from, to)| sights(from, to, true, true));
    Folder::with(&[
        (
            "campaign.toml",
            "format = 1\n[input]\nangle_unit = \"gon\"\n[precision]\ndirection_arcsec = 1\ndistance_mm = 1\n",
        ),
        ("points.csv", &format!("id,east,north,role\n{}{}{points}", listed("A B C", "fixed"), listed("D E", "object"))),
        ("epochs/1.csv", &format!("station,target,direction,distance\n{}{rows}", sound.concat())),
    ])
}

fn adjust(folder: &Folder) -> Run {
    folder.run("adjust epochs/1.csv --json --method both")
}

#[track_caller]
fn assert_says(text: &str, phrases: &[&str]) {
    assert!(phrases.iter().all(|phrase| text.contains(phrase)), "expected {phrases:?} in: {text}");
    assert!(!text.contains("Cholesky") && !text.contains("singular"));
}

/// The sound part is adjusted, these points are left out, and a warning says why.
#[track_caller]
fn assert_left_out(folder: &Folder, points: &[&str], phrases: &[&str]) {
    let result = adjust(folder).json();
    assert_eq!(result["left_out"], serde_json::json!(points));
    assert_says(&result["warnings"].to_string(), phrases);
    assert_near(&row(&result["points"], &[("id", "E")])["east"], 1090.0, 0.002);
    assert!(result["points"].as_array().unwrap().iter().all(|point| !points.contains(&point["id"].as_str().unwrap())));
}

#[track_caller]
fn assert_refused(folder: &Folder, phrases: &[&str]) {
    let run = adjust(folder);
    assert_eq!((run.status, run.stdout.as_str()), (1, ""));
    assert_says(&run.stderr, phrases);
}

#[test]
fn a_point_held_by_one_direction() {
    for points in [listed("P", "object"), "P,,,object\n".into()] {
        let folder = campaign(&points, &sights("D", "P", true, false));
        assert_left_out(&folder, &["P"], &["1.csv:18", "Point P is held by only one direction"]);
    }
}

#[test]
fn two_unconnected_parts() {
    let rows = sights("P", "Q R", true, true) + &sights("Q", "P R", true, true);
    assert_left_out(
        &campaign(&listed("P Q R", "object"), &rows),
        &["P", "Q", "R"],
        &["1.csv:18", "unconnected", "ties P, Q, R to A"],
    );
}

#[test]
fn a_part_that_can_swing_in_a_fixed_and_in_a_free_network() {
    let rows = sights("P", "Q C", true, true) + &sights("Q", "P C", true, true);
    let folder = campaign(&listed("P Q", "object"), &rows);
    assert_left_out(&folder, &["P", "Q"], &["1.csv:18", "P, Q", "only at C and can swing"]);
    folder.edit("points.csv", "fixed", "reference");
    assert_left_out(&folder, &["P", "Q"], &["only at C and can swing"]);
}

#[test]
fn a_resection_on_the_danger_circle() {
    // S, and the three corners of a square that it completes.
    let points = "U,0,0,fixed\nV,100,0,fixed\nW,100,100,fixed\n";
    for approximate in ["S,,,object\n", "S,0.02,100.03,object\n"] {
        let folder = campaign(&format!("{points}{approximate}"), "S,W,0,\nS,V,50.0001,\nS,U,100,\n");
        assert_left_out(&folder, &["S"], &["1.csv:18", "resection of S lies on the danger circle through U, V, W"]);
    }
}

#[test]
fn a_mirror_that_nothing_resolves() {
    let folder = campaign("P,,,object\n", &sights("P", "B C", false, true));
    assert_left_out(&folder, &["P"], &["Two mirror positions"]);
}

#[test]
fn a_set_of_one_direction() {
    let result = adjust(&campaign("", &sights("E", "A", true, false))).json();
    assert_says(&result["warnings"].to_string(), &["1.csv:18", "The set at E has only one direction, to A"]);
    assert_eq!(row(&result["observations"], &[("station", "E")])["removed"], true);
}

#[test]
fn coincident_points() {
    assert_refused(&campaign(&listed("T", "fixed"), "A,T,12.0,5.0\n"), &["1.csv:18", "points A and T coincide"]);
}

#[test]
fn a_mark_listed_at_its_station_is_only_rough() {
    // B is read as 127.52162 gon at a bearing of 90.52142, so 137 gon is due east.
    let folder = campaign(&listed("T", "object"), "");
    folder.edit("epochs/1.csv", "A,C,", "A,T,137.0,0.36\nA,C,");
    let result = adjust(&folder).json();
    assert_near(&row(&result["points"], &[("id", "T")])["east"], 1000.36, 1e-4);
    assert_says(&result["warnings"].to_string(), &["points.csv:7", "approximate coordinates of T", "recomputed"]);
    assert_eq!(result["verdict"], "passed");
}

#[test]
fn a_zero_or_negative_sigma() {
    for sigma in ["0", "-1"] {
        let folder = campaign("", "");
        folder.write(
            "epochs/1.csv",
            format!("station,target,distance,sigma_distance_mm\nA,E,127.28,1\nB,E,125.3,{sigma}\n"),
        );
        assert_refused(&folder, &["1.csv:3", "sigma"]);
    }
}

#[test]
fn degrees_given_as_gon() {
    let folder = campaign("", "");
    let in_degrees = folder
        .read("epochs/1.csv")
        .lines()
        .map(|line| {
            let cells: Vec<&str> = line.split(',').collect();
            let direction = cells[2].parse::<f64>().map_or(cells[2].into(), |gon| format!("{:.6}", gon * 0.9));
            format!("{},{},{direction},{}\n", cells[0], cells[1], cells[3])
        })
        .collect::<String>();
    folder.write("epochs/1.csv", in_degrees);
    assert_refused(&folder, &["1.csv:2", "degrees that were read as gon", "angle_unit"]);
}

#[test]
fn east_and_north_swapped_for_all_points_or_for_one() {
    for role in ["fixed", "reference"] {
        let folder = campaign("", "");
        folder.edit("points.csv", "id,east,north", "id,north,east");
        folder.edit("points.csv", "fixed", role);
        assert_refused(&folder, &["points.csv:2", "East and north look swapped in the coordinates of A, B, C, D, E"]);
    }
    let folder = campaign("", "");
    folder.edit("points.csv", "B,1200,2030", "B,2030,1200");
    assert_refused(&folder, &["points.csv:3", "East and north look swapped in the coordinates of B:"]);
}

#[test]
fn two_target_names_swapped() {
    let folder = campaign("", "");
    for (old, new) in [("B,D,", "B,?,"), ("B,E,", "B,D,"), ("B,?,", "B,E,")] {
        folder.edit("epochs/1.csv", old, new);
    }
    assert_refused(&folder, &["1.csv:8", "At station B the target names D and E look swapped"]);
}

#[test]
fn no_convergence() {
    // Three circles that are far from meeting, round a point that starts between their centres.
    let folder = campaign("P,1100,2016,object\n", "");
    folder.write("epochs/1.csv", "station,target,distance\nA,P,20\nB,P,30\n");
    assert_refused(&folder, &["1.csv:2", "does not converge", "distance A – P"]);
}

#[test]
fn without_redundancy_there_are_coordinates_a_priori_sigmas_and_a_warning() {
    let folder = campaign("", "");
    folder.write(
        "epochs/1.csv",
        format!("station,target,direction,distance\n{}{}", sights("A", "B", true, false), sights("A", "E", true, true)),
    );
    let result = adjust(&folder).json();
    assert_says(&result["warnings"].to_string(), &["no redundancy"]);
    assert!(result["adjustment"]["sigma0"].is_null());
    // Along the sight the sigma is the distance's; across it, that of two directions over 127 m.
    let point = row(&result["points"], &[("id", "E")]);
    assert_near(&point["ellipse_a_mm"], 1.0, 1e-6);
    assert_near(&point["ellipse_b_mm"], 2f64.sqrt() * 127_279.0 / 206_265.0, 1e-4);
}

#[test]
fn a_fixed_point_that_moved_is_named() {
    let folder = campaign("", "");
    folder.edit("points.csv", "C,1170,2210", "C,1170.012,2210.016");
    let warnings = adjust(&folder).json()["warnings"].to_string();
    assert_says(&warnings, &["points.csv:4", "fixed point C has moved"]);
}

#[test]
fn closures_show_a_blunder_without_an_adjustment() {
    let folder = campaign(&listed("P Q K", "object"), "");
    let traverse = [("B", "A Q"), ("Q", "B P"), ("P", "Q K"), ("K", "P C"), ("C", "K A")]
        .map(|(from, to)| sights(from, to, true, true));
    let linear = |rows: String| {
        folder.write("epochs/1.csv", format!("station,target,direction,distance\n{rows}"));
        row(&adjust(&folder).json()["closures"], &[("kind", "traverse"), ("quantity", "distance")]).clone()
    };
    let clean = linear(traverse.concat());
    let blundered = linear(traverse.concat().replace("111.80", "111.85"));
    assert_eq!((&clean["passed"], &blundered["passed"]), (&true.into(), &false.into()));
    // The planted 50 mm and the planted scatter add as vectors.
    assert_near(&blundered["misclosure"], 50.0, clean["misclosure"].as_f64().unwrap().abs());

    folder.write("points.csv", "id,height,role\nA,100,fixed\n");
    folder.write(
        "epochs/1.csv",
        "station,target,height_difference,sigma_height_difference_mm\nA,B,1.000,1\nB,C,2.000,1\nC,A,-3.012,1\n",
    );
    let result = adjust(&folder).json();
    let ring = row(&result["closures"], &[("kind", "levelling-loop")]);
    assert_near(&ring["tolerance"], 3.2905 * 3f64.sqrt(), 1e-3);
    assert!((ring["misclosure"].as_f64().unwrap().abs() - 12.0).abs() < 1e-6 && ring["passed"] == false);
}

#[test]
fn a_reading_whose_round_or_face_is_open_is_never_guessed_silently() {
    let folder = campaign("", "");
    let with = |rows: &str| folder.write("epochs/1.csv", format!("station,target,direction,distance\n{rows}"));
    // From A, the bearings of B, C and E are 90.52142, 43.32333 and 50 gon.
    with("A,B,90.52142,\nA,C,43.32333,\nA,E,150,127.2792\nA,B,190.52142,\nA,C,143.32333,\n");
    assert_refused(&folder, &["1.csv:4", "only direction to E", "column set"]);

    with("A,B,90.52142,\nA,C,43.32333,\nA,C,243.32333,\nA,E,250,127.2792\nA,B,290.52142,\n");
    assert_near(&row(&adjust(&folder).json()["points"], &[("id", "E")])["east"], 1090.0, 0.001);

    with("A,B,90.52142,\nA,C,43.32333,\nA,E,50,127.2792\nA,C,243.32333,\nA,B,290.52142,\n");
    assert_says(&adjust(&folder).json()["warnings"].to_string(), &["1.csv:4", "taken as face I"]);
}

#[test]
fn degrees_given_as_gon_with_slope_distances() {
    let folder = campaign("", "");
    let in_degrees = folder
        .read("epochs/1.csv")
        .lines()
        .skip(1)
        .map(|line| {
            let cells: Vec<&str> = line.split(',').collect();
            format!("{},{},{:.6},90,{}\n", cells[0], cells[1], cells[2].parse::<f64>().unwrap() * 0.9, cells[3])
        })
        .collect::<String>();
    folder.write("epochs/1.csv", format!("station,target,direction,zenith,slope_distance\n{in_degrees}"));
    assert_refused(&folder, &["degrees that were read as gon"]);
}

#[test]
fn points_listed_at_one_place_and_a_blank_target_height_are_named() {
    let folder = campaign(&listed("T", "fixed"), &sights("E", "A T", true, true));
    assert_says(&adjust(&folder).json()["warnings"].to_string(), &["points.csv:7", "coincide", "A, T"]);
    let rows = "station,target,direction,zenith,slope_distance,target_height\nA,B,90.52142,100,202.2375,1.3\nA,E,50,100,127.2792,\n";
    folder.write("epochs/1.csv", rows);
    assert_says(&adjust(&folder).json()["warnings"].to_string(), &["1.csv:3", "blank-target-height"]);
}

#[test]
fn a_survey_line_starts_from_adjusted_coordinates_and_has_one_length() {
    let folder = campaign("", "");
    folder.edit("points.csv", "E,1090,2090", "E,1090.05,2090.05");
    folder.write("epochs/2/network.csv", folder.read("epochs/1.csv"));
    let line = "line_start,line_end,point,chainage,offset\nA,E,L,63.6396,0\nA,E,E,127.2792,0\n";
    folder.write("epochs/2/line.csv", line);
    assert_near(&row(&folder.run("adjust epochs/2 --json").json()["points"], &[("id", "L")])["east"], 1045.0, 0.001);
    folder.write("epochs/2/line.csv", format!("{line}A,E,E,128.2,0\n"));
    assert_says(&folder.run("adjust epochs/2 --json").stderr, &["line.csv:4", "a second row"]);
}

#[test]
fn antenna_heights_are_taken_off_a_vector() {
    let header = "station,target,delta_east,delta_north,delta_height,instrument_height,target_height";
    let folder = Folder::with(&[
        ("campaign.toml", "format = 1\n[adjustment]\ndimension = \"3d\"\n"),
        ("points.csv", "id,east,north,height,role\nA,0,0,10,fixed\n"),
        (
            "epochs/1.csv",
            &format!(
                "{header},sigma_delta_east_mm,sigma_delta_north_mm,sigma_delta_height_mm\nA,B,5,5,1.5,1.5,2,1,1,1\n"
            ),
        ),
    ]);
    assert_near(&row(&adjust(&folder).json()["points"], &[("id", "B")])["height"], 11.0, 1e-9);
}

#[test]
fn mistyped_approximations_do_not_reach_the_reduction_of_distances() {
    let adjusted = |listed: &str| {
        let settings = "format = 1\n[input]\nangle_unit = \"gon\"\n[reduction]\n\
                        projection = { scale = 0.9999, false_easting_m = 500000 }\n";
        let points =
            format!("id,east,north,height,role\nA,600000,0,300,fixed\nB,600000,900,300,fixed\nP,{listed},object\n");
        let rows = "station,target,direction,zenith,slope_distance\nA,B,0,100,\nA,P,100,100,1000\n";
        let folder = Folder::with(&[("campaign.toml", settings), ("points.csv", &points), ("epochs/1.csv", rows)]);
        folder.run("adjust epochs/1.csv --json").json()
    };
    // 1000 m at 300 m above the sea and 100.5 km from the meridian: −47.0 ppm, then −100 + 124.1 ppm.
    for (listed, named) in
        [("601000,0,300", ""), ("601000,0,3000", "heights of P"), ("801000,0,300", "coordinates of P")]
    {
        let result = adjusted(listed);
        assert_near(&row(&result["points"], &[("id", "P")])["east"], 600_999.977_1, 0.0003);
        assert_says(&result["warnings"].to_string(), &[named]);
    }
}

#[test]
fn a_zenith_angle_does_not_take_its_length_from_a_rough_station() {
    // S stands at (0, 0, 100). It sights A level at 100 m, and B and C 45° up at 100 m without a distance.
    let points =
        "id,east,north,height,role\nA,0,100,100,fixed\nB,100,0,200,fixed\nC,-100,0,200,fixed\nS,9,0,100,object\n";
    let folder = Folder::with(&[
        ("campaign.toml", "format = 1\n[input]\nangle_unit = \"gon\"\n"),
        ("points.csv", points),
        ("epochs/1.csv", "station,target,direction,zenith,slope_distance\nS,A,0,100,100\nS,B,100,50,\nS,C,300,50,\n"),
    ]);
    let result = folder.run("adjust epochs/1.csv --json").json();
    assert_near(&row(&result["trigonometric_heights"], &[("target", "B")])["height_difference"], 100.0, 0.005);
    assert!(!result["findings"].to_string().contains("station-heights-disagree"));
}
