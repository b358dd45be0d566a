//! Headings that can mean two things, units, and whatever a table holds that is not read. All data are synthetic.

use std::f64::consts::PI;

use prilog_model::{Code, FOOT, US_FOOT};

use super::*;

/// A sight from S to A rises 30 m in 40 m, and so is 50 m long, at a zenith angle of 59.03345 gon.
const CONTROL: (&str, &str) =
    ("points.csv", "id,east,north,height,role\nS,0,0,100,fixed\nA,0,40,130,fixed\nB,90,0,101,fixed");

fn table(text: &str) -> Survey {
    survey(&[GON, ("a.csv", text)])
}

fn with_control(text: &str) -> Survey {
    survey(&[GON, CONTROL, ("a.csv", text)])
}

fn gon(survey: &Survey, row: usize, kind: Kind) -> f64 {
    survey.pointings[row].values[kind].unwrap() / PI * 200.0
}

#[test]
fn listed_points_tell_a_slope_distance_from_a_horizontal_one() {
    for heading in ["Dist", "Distance", "duljina [m]"] {
        let sloping = with_control(&format!("from,to,Hz,V,{heading}\nS,A,0,59.03345,50.001\nS,K,7,95,80"));
        assert_eq!(sloping.pointings[1].values[Kind::SlopeDistance], Some(80.0));
        assert_eq!(codes(&sloping), [Code::HeadingSettled]);

        let level = with_control(&format!("from,to,Hz,V,{heading}\nS,A,0,59.03345,40.001\nS,K,7,95,80"));
        assert_eq!(level.pointings[1].values[Kind::Distance], Some(80.0));
        assert_eq!(codes(&level), [Code::HeadingSettled]);

        let open = with_control(&format!("from,to,Hz,V,{heading}\nS,A,0,,\nS,K,7,95,80"));
        assert_has(&findings(&open), &["a.csv:1: heading-in-doubt", "rival = slope_distance"]);
    }
}

#[test]
fn a_distance_that_is_called_horizontal_is_doubted_only_against_the_coordinates() {
    for headings in ["direction,zenith,distance", "Hz,V,HD"] {
        assert_eq!(codes(&with_control(&format!("from,to,{headings}\nS,K,7,99.5,80"))), []);
        let contradicted = with_control(&format!("from,to,{headings}\nS,A,0,59.03345,50"));
        assert_eq!(codes(&contradicted), [Code::HeadingInDoubt]);
        assert!(contradicted.pointings[0].has(Kind::Distance));
    }
    let explained = ("epoch.toml", "[input]\nangle_unit = 'gon'\ncolumns = { Dist = 'distance' }");
    assert_eq!(codes(&survey(&[explained, ("a.csv", "from,to,V,Dist\nS,K,95,80")])), []);
}

#[test]
fn a_steep_distance_that_nothing_checks_must_be_called_horizontal() {
    let detail = "S,K,7,73.4616,61.867";
    let read = with_control(&format!("from,to,direction,zenith,distance\nS,B,0,99.3,\n{detail}"));
    // 61.867 m (1 - sin 73.4616 gon)
    assert_has(&findings(&read), &["distance-may-slope(point = K, gap = 529"]);
    assert!(read.pointings[1].has(Kind::Distance));

    let confirmed = format!("from,to,direction,zenith,distance\nS,A,0,59.03345,40\n{detail}");
    let seen_twice = format!("from,to,direction,zenith,distance\n{detail}\nB,K,9,80,70");
    let headed = format!("from,to,direction,zenith,horizontal_distance\n{detail}");
    for text in [confirmed, seen_twice, headed] {
        assert_eq!(codes(&with_control(&text)), [], "{text}");
    }
    let stated = ("epoch.toml", "input.angle_unit = 'gon'\nreduction.horizontal_distances = 'grid'");
    assert_eq!(codes(&survey(&[stated, ("a.csv", &format!("from,to,direction,zenith,distance\n{detail}"))])), []);
}

#[test]
fn repeats_to_one_rough_approximation_settle_nothing() {
    let rough = ("points.csv", "id,east,north,role\nS,0,0,fixed\nA,0,40,object");
    let read = |heading: &str| {
        let text = format!("from,to,V,{heading}\nS,A,59.0334,50.001\nS,A,59.0336,50.002\nS,A,59.0335,50.000");
        codes(&survey(&[GON, rough, ("a.csv", &text)]))
    };
    assert_eq!(read("HD"), []);
    assert_eq!(read("Dist"), [Code::HeadingInDoubt]);
}

#[test]
fn two_spellings_of_one_table_give_the_same_readings() {
    let pairs = [
        ("V,SD,Temp,Pressure,RH\nS,A,99,50,12,990,60", "zenith,slope_distance\nS,A,99,50"),
        ("V,SD,hi,RH\nS,A,99,50,1.5,1.3", "zenith,slope_distance,instrument_height,target_height\nS,A,99,50,1.5,1.3"),
        ("V,SD,ht,Temp,RH\nS,A,99,50,1.3,12,60", "zenith,slope_distance,target_height\nS,A,99,50,1.3"),
        ("V,Distance,HD\nS,A,59.03345,50,40", "zenith,slope_distance,distance\nS,A,59.03345,50,40"),
        ("HD,Dist\nS,A,-1.25,80", "height_difference,length\nS,A,-1.25,80"),
        ("dE,dN,dH\nS,A,1,2,3", "delta_east,delta_north,delta_height\nS,A,1,2,3"),
        ("Hz,HD,X,Y,Z\nS,A,7,50,10.5,20.5,101.2", "direction,distance\nS,A,7,50"),
        ("Hz,V,SD,X,Y,Z\nS,A,7,99,50,10.5,20.5,101.2", "direction,zenith,slope_distance\nS,A,7,99,50"),
        ("BS,FS,dh\nS,A,1.532,0.282,1.25", "height_difference\nS,A,1.25"),
        ("BS,HA\nS,A,B,57", "backsight,angle\nS,A,B,57"),
        ("VA,SD\nS,A,2.5,50\nS,B,-4,60", "zenith,slope_distance\nS,A,97.5,50\nS,B,104,60"),
        ("elevation_angle\nS,A,2.5\nS,A,197.5\nS,B,396", "zenith\nS,A,97.5\nS,A,302.5\nS,B,104"),
        ("face,elevation_angle\nS,A,2,2.5", "zenith\nS,A,302.5"),
        ("Hz [dd.mmss]\nS,A,4.3000", "direction\nS,A,5"),
    ];
    for (written, meant) in pairs {
        let read = table(&format!("from,to,{written}"));
        assert_eq!(readings(&read), readings(&table(&format!("from,to,{meant}"))), "{written}");
        assert_eq!(doubts(&read), [], "{written}");
    }
}

#[test]
fn weather_is_read_under_its_letters_and_in_its_units() {
    for columns in ["T,P,RH\nS,A,50,10,1013.25,60", "Temp [°F],Pressure [kPa],RH [%]\nS,A,50,50,101.325,60"] {
        let weather = table(&format!("from,to,SD,{columns}")).pointings[0].weather;
        assert_near(weather.temperature.unwrap(), 10.0);
        assert_near(weather.pressure.unwrap(), 1013.25);
        assert_eq!(weather.humidity, Some(60.0));
    }
}

#[test]
fn listed_heights_tell_an_elevation_from_a_steep_zenith_angle() {
    let level = with_control("from,to,V\nS,B,0.7073");
    assert_near(gon(&level, 0, Kind::Zenith), 99.2927);
    assert_eq!(codes(&level), [Code::HeadingSettled]);

    let shaft = ("points.csv", "id,east,north,height\nS,0,0,100\nB,1,0,190");
    let steep = survey(&[GON, shaft, ("a.csv", "from,to,V\nS,B,0.7073")]);
    assert_near(gon(&steep, 0, Kind::Zenith), 0.7073);
    assert_eq!(codes(&steep), []);
}

#[test]
fn what_nothing_settles_is_doubted() {
    let cases = [
        ("V\nS,A,0.7", Code::HeadingInDoubt),
        ("V,SD,hr\nS,A,99,50,14", Code::HeadingInDoubt),
        ("V,SD,Temp,RH\nS,A,99,50,12,0.6", Code::HeadingInDoubt),
        ("Hz,SD,HD\nS,A,7,50,1.2", Code::HeadingInDoubt),
        ("BS,Hz\nS,A,B,57", Code::HeadingInDoubt),
        ("distance,SD\nS,A,50,1.5", Code::ColumnCouldMatter),
        ("dh,SD\nS,A,0.2,0.3", Code::ColumnCouldMatter),
        ("Hz,Az\nS,A,1,11\nS,B,2,12\nS,C,3,13", Code::ColumnComputed),
        ("dh,hi,ht\nS,A,1.25,1.5,1.3", Code::CellNotUsed),
        ("distance,sigma_slope_distance_mm\nS,A,50,2", Code::CellNotUsed),
        ("zenith,length\nS,A,99,50", Code::LengthNotUsed),
        ("distance,sigma_distance_mm\nS,A,50,0.002", Code::UnitInDoubt),
        ("distance,sigma_distance [m]\nS,A,50,2", Code::UnitInDoubt),
        ("direction,sigma_direction\nS,A,50,0.0003", Code::UnitInDoubt),
        ("dh,length\nS,A,1.25,0.8", Code::UnitInDoubt),
        ("dh,length\nS,A,1250,80", Code::UnitInDoubt),
        ("V,SD [ft],hi\nS,A,99,50,5.2", Code::UnitInDoubt),
        ("dh [mm]\nS,A,830\nA,B,\"1,250\"", Code::ThousandsInDoubt),
    ];
    for (text, code) in cases {
        assert_eq!(doubts(&table(&format!("from,to,{text}"))), [code], "{text}");
    }
    let german = survey(&[("a.csv", "Standpunkt;Zielpunkt;Richtung [Grad]\nS;A;12,5")]);
    assert_eq!(doubts(&german), [Code::UnitInDoubt]);
}

#[test]
fn an_unread_column_is_doubted_only_if_its_cells_could_change_a_figure() {
    let with_column = |heading: &str, cells: [&str; 2]| {
        table(&format!("from,to,Hz,V,SD,{heading}\nS,A,1,99,50,{}\nS,B,2,98,60,{}", cells[0], cells[1]))
    };
    let matter = [
        ("Offset", ["0", "0.150"]),
        ("PC [mm]", ["0", "-30"]),
        ("Prism Constant", ["34.4", "34.4"]),
        ("Scale factor", ["1", "0.9996"]),
        ("Unit", ["m", "ft"]),
        ("use", ["yes", "no"]),
        ("use", ["x", ""]),
        ("Exclude", ["", "x"]),
        ("Status", ["OK", "rejected"]),
        ("Hz II", ["201", "202"]),
        ("std dev", ["1.5", "2"]),
        ("rod", ["1.3", "2.15"]),
    ];
    for (heading, cells) in matter {
        assert_eq!(codes(&with_column(heading, cells)), [Code::ColumnCouldMatter], "{heading}");
    }
    let harmless = [
        ("Offset", ["0", "0.000"]),
        ("Scale factor", ["1", "1.000"]),
        ("Unit", ["m", "m"]),
        ("use", ["yes", "1"]),
        ("Exclude", ["", "no"]),
        ("Prism", ["GPR1", "GMP104"]),
        ("Date", ["2026-03-01", "2026-03-01"]),
        ("Time", ["10:15", "10:16"]),
        ("T", ["10:15", "10:16"]),
        ("Description", ["pillar", "bolt 7"]),
        ("Code", ["12", "13"]),
        ("Remarks", ["windy", ""]),
        ("Observer", ["AB", "AB"]),
        ("Hz mean", ["1", "2"]),
    ];
    for (heading, cells) in harmless {
        assert_eq!(codes(&with_column(heading, cells)), [Code::UnknownColumn], "{heading}");
    }
    let level = ("a.csv", "from,to,dh\nA,B,1");
    for points in ["id,height,type\nA,1,fixed", "id,east,north,RL\nA,1,2,3", "id,height,role,hold\nA,1,,height"] {
        assert_eq!(codes(&survey(&[("points.csv", points), level])), [Code::ColumnCouldMatter], "{points}");
    }
}

#[test]
fn packed_degrees_are_told_from_decimal_ones() {
    let degrees = ("epoch.toml", "input.angle_unit = 'deg'");
    let mut state = 1;
    let mut doubted = |targets: usize, write: fn(f64) -> String| {
        let rows: String = (0..targets).map(|at| format!("S,P{at},{}\n", write(360.0 * uniform(&mut state)))).collect();
        codes(&survey(&[degrees, ("a.csv", &format!("from,to,Hz\n{rows}"))])) == [Code::AnglesLookPacked]
    };
    let decimal = |angle: f64| format!("{angle:.4}");
    let packed = |angle: f64| {
        let seconds = (angle * 3600.0) as u32;
        format!("{}.{:02}{:02}", seconds / 3600, seconds / 60 % 60, seconds % 60)
    };
    assert!((0..50).all(|_| doubted(12, packed)));
    // Seven directions are the fewest that can be doubted, and so the worst case: 0.36⁷ is 0.08 %.
    let false_alarms = (0..1000).filter(|_| doubted(7, decimal)).count();
    assert!(false_alarms <= 4, "{false_alarms}");
}

#[test]
fn the_length_unit_acts_on_every_table() {
    let points = ("points.csv", "id,east,north,height [m],sigma_east_mm\nS,2000000,600000,90,2");
    let sights = ("a.csv", "from,to,slope_distance,hi,distance [ft],prism_constant\nS,A,300,5,,\nS,B,,,100,0.03");
    let lines = ("b.csv", "line_start,line_end,point,chainage,offset\nS,A,1,10,-2");
    for (unit, foot) in [("ft", FOOT), ("us-ft", US_FOOT)] {
        let read = survey(&[("epoch.toml", &format!("input.length_unit = '{unit}'")), points, sights, lines]);
        let station = read.network.points.iter().next().unwrap();
        assert_eq!(station.plan, Some([2e6 * foot, 6e5 * foot]));
        assert_eq!(station.height, Some(90.0));
        assert_eq!(read.network.observations[0].sigma, 0.002);
        assert_eq!(read.pointings[0].values[Kind::SlopeDistance], Some(300.0 * foot));
        assert_eq!(read.pointings[0].instrument_height, Some(5.0 * foot));
        assert_near(read.pointings[1].values[Kind::Distance].unwrap(), 100.0 * foot + 0.03);
        assert_eq!(read.lines[0].chainage, Some(10.0 * foot));
    }
}

#[test]
fn plain_feet_are_doubted_on_a_large_grid() {
    let read = |points: &str| survey(&[("points.csv", points), ("a.csv", "from,to,distance [ft]\nS,A,300")]);
    assert_has(&findings(&read("id,east [ft],north [ft]\nS,2000000,600000")), &["which-foot(shift = 1.219)"]);
    assert_eq!(codes(&read("id,east [ft],north [ft]\nS,5000,10000")), []);

    let stated = read("id,east [usft],north [US ft]\nS,3937000,393700");
    let plan = stated.network.points.iter().next().unwrap().plan.unwrap();
    assert_near(plan[0], 1_200_000.0);
    assert_near(plan[1], 120_000.0);
    assert_eq!(codes(&stated), []);
}

#[test]
fn an_instrument_file_says_which_foot_the_points_may_be_in() {
    let read = |mode: &str, points: &str| {
        let job = format!("JB,NMDEMO\nMO,AD0,{mode},AU0\nOC,OP1\nSS,OP1,FP3,AR90.0000,ZE90.0000,SD300.000");
        doubts(&survey(&[("points.csv", points), ("a.rw5", &job)]))
    };
    let local = "id,east [ft],north [ft]\n1,5000,10000";
    assert_eq!(read("UN2", local), [Code::WhichFoot]);
    assert_eq!(read("UN0", "id,east [ft],north [ft]\n1,2000000,600000"), []);
    assert_eq!(read("UN2", "id,east,north\n1,5000,10000"), [Code::FeetOrMetres]);
    assert_eq!(read("UN1", "id,east,north\n1,5000,10000"), []);
}

#[test]
fn a_table_without_units_is_doubted_beside_feet() {
    let read = |points: &str| survey(&[("points.csv", points), ("a.csv", "from,to,distance [ft]\nS,A,100")]);
    assert_eq!(codes(&read("id,east,north\nS,0,0\nA,0,100")), [Code::FeetOrMetres]);
    assert_eq!(codes(&read("id,east,north\nS,0,0\nA,0,30.48")), []);
    assert_eq!(codes(&table("All lengths in feet\nfrom,to,distance\nS,A,100")), [Code::FeetOrMetres]);
}

#[test]
fn a_renamed_column_keeps_the_unit_in_its_brackets() {
    let settings = ("epoch.toml", "input.columns = { 'Weg [km]' = 'length' }");
    assert_eq!(survey(&[settings, ("a.csv", "from,to,dh,Weg [km]\nA,B,1,0.5")]).pointings[0].length, Some(500.0));
}

#[test]
fn coordinates_that_are_not_plane_are_doubted() {
    for points in
        ["id,east,north\nA,14.505123,46.056789\nB,14.507456,46.055012", "id,e,n,z\nA,4293312.1,1110356.2,4569358.3"]
    {
        assert_eq!(
            codes(&survey(&[("points.csv", points), ("a.csv", "from,to,dh\nA,B,1")])),
            [Code::CoordinatesNotPlane]
        );
    }
}

#[test]
fn a_prism_constant_is_added_once() {
    let points = ("points.csv", "id,role,prism_constant\nA,,0.0175\nB,,0.0344");
    let rows = "from,to,SD,prism_constant,prism_constant_applied\nS,A,50,,\nS,A,50,-0.03,\nS,A,50,0,\nS,B,50,,0.0344";
    let read = survey(&[points, ("a.csv", rows)]);
    for (row, expected) in read.pointings.iter().zip([50.0175, 49.97, 50.0, 50.0]) {
        assert_near(row.values[Kind::SlopeDistance].unwrap(), expected);
    }
    assert_has(&findings(&read), &["prism-constant-added(count = 2)"]);

    for rows in ["from,to,SD,prism_constant_applied\nS,A,50,0.0344", "from,to,distance\nS,A,50"] {
        assert_eq!(codes(&survey(&[points, ("a.csv", rows)])), [Code::PrismConstantWithheld]);
    }
}
