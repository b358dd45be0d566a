//! Heights under other headings, in remarks and in code blocks. All data are synthetic.

use super::*;

fn with_column(heading: &str, cells: [&str; 3]) -> Survey {
    let rows: String = (1..).zip(cells).map(|(point, cell)| format!("S,{point},99.{point},50,1.55,{cell}\n")).collect();
    survey(&[GON, ("a.csv", &format!("from,to,zenith,SD,hi,{heading}\n{rows}"))])
}

#[test]
fn plain_spellings_of_the_heights_are_read() {
    for heading in ["TgtHt", "Target Ht", "TGT HT (m)", "HoT", "Reflektorhöhe", "Hauteur prisme", "Refl Ht"] {
        let read = with_column(heading, ["1.6"; 3]);
        assert_eq!((read.pointings[0].target_height, codes(&read)), (Some(1.6), vec![]), "{heading}");
    }
    for heading in ["InstHt", "Inst Ht", "IHt", "HoI"] {
        let read = survey(&[GON, ("a.csv", &format!("from,to,zenith,SD,{heading}\nS,A,99,50,1.55"))]);
        assert_eq!(read.pointings[0].instrument_height, Some(1.55), "{heading}");
    }
}

#[test]
fn any_other_column_is_judged_by_its_values() {
    let heights = [("Signal", ["1.6", "1.6", "2.15"]), ("hs", ["2.000"; 3]), ("Tafel [mm]", ["1600"; 3])];
    for (heading, cells) in heights {
        assert_eq!(doubts(&with_column(heading, cells)), [Code::HeightNotRead], "{heading}");
    }
    let others = [
        ("Signal", ["87", "91", "78"]),
        ("Run", ["1", "1", "2"]),
        ("PDOP", ["1.6", "1.6", "2.1"]),
        ("Misc", ["0.002", "0.001", "0.002"]),
        ("Misc", ["0.4", "3.7", "5.1"]),
        ("Misc", ["1.6", "-1.2", "1.6"]),
    ];
    for (heading, cells) in others {
        assert_eq!(doubts(&with_column(heading, cells)), [], "{heading} {cells:?}");
    }
    assert_eq!(doubts(&with_column("ht,Signal", ["1.3,1.6"; 3])), []);
    let vector = survey(&[("a.csv", "from,to,dE,dN,dU,AntFrom\nA,B,1,2,3,1.5")]);
    assert_eq!(doubts(&vector), [Code::HeightNotRead]);
}

#[test]
fn a_remark_is_doubted_if_it_states_what_the_rows_lack() {
    let remarks: [(&str, &[Code]); 11] = [
        ("HT=2.15", &[Code::HeightNotRead]),
        ("target height 2.15 from here", &[Code::HeightNotRead]),
        ("kerb; pole changed to 2.15", &[Code::HeightNotRead]),
        ("Instrument height: 1.480", &[Code::HeightNotRead]),
        ("offset 0.30 left", &[Code::RemarkCouldMatter]),
        ("Prism constant: -30 mm (not applied)", &[Code::RemarkCouldMatter]),
        ("Prism constant: -30 mm", &[]),
        ("HT=1.60; HI=1.55", &[]),
        ("TH 2", &[]),
        ("wall ht 1.2", &[]),
        ("offset 0.00", &[]),
    ];
    let header = "from,to,zenith,SD,hi,ht,code";
    let row = "S,A,99,50,1.55,1.6,";
    for (remark, expected) in remarks {
        let tables = [
            format!("{remark}\n{header}\n{row}"),
            format!("{header}\n# {remark}\n{row}"),
            format!("{header}\n{row}{remark}"),
            format!("{header}\n{row}X # {remark}"),
        ];
        for text in tables {
            assert_eq!(doubts(&survey(&[GON, ("a.csv", &text)])), expected, "{text}");
        }
    }
}

#[test]
fn a_gsi_code_is_read_if_it_names_the_target_height_and_doubted_if_it_may_hold_one() {
    let read = |code: &str, value: &str, rest: &str| {
        let shot = "110003+0000000A 21.322+01000000 22.322+09912340 31..00+00050000";
        let station = "410001+00000002 42....+0000000S 43....+00001550 44....+00001600";
        let survey = survey(&[("a.gsi", &format!("{station}\n410002+{code:0>8} 42....+{value:0>8}\n{shot}{rest}"))]);
        (survey.pointings[0].target_height.unwrap(), doubts(&survey))
    };
    for code in ["HR", "TH", "HT"] {
        assert_eq!(read(code, "2150", ""), (2.15, vec![]));
    }
    for (code, value) in [("30", "2150"), ("POLE", "2.15"), ("HI", "1480"), ("TH", "12")] {
        assert_eq!(read(code, value, ""), (1.6, vec![Code::HeightNotRead]), "{code}");
    }
    assert_eq!(read("OFFSET", "0.350", ""), (1.6, vec![Code::RecordNotUsed]));
    assert_eq!(read("30", "2150", " 87..10+00001600"), (1.6, vec![]));
    for (code, value) in [("30", "12"), ("TREE", "2150"), ("30", "20260504")] {
        assert_eq!(read(code, value, ""), (1.6, vec![]), "{code} {value}");
    }
}
