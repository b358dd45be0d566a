//! Random histories of nights, with a planted movement and every slip of an office. No alarm may be lost in any.
#![cfg(unix)]

use std::collections::BTreeMap;
use std::fs;

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use serde_json::Value;

use crate::site::LIMITS;
use crate::support::{Folder, row};

const OFFICES: u64 = 12;
const SITES_OF_AN_OFFICE: usize = 25;
const NIGHTS: usize = 10;

#[derive(Clone)]
struct Levelling {
    text: String,
    has_moved: bool,
    is_whole: bool,
    /// A wrong date can be told only on readings that some run has met under their true one.
    was_met: bool,
}

struct Site {
    name: String,
    /// The nights on which A stands over twice its limit away.
    moved: std::ops::Range<usize>,
    millimetres: f64,
    files: BTreeMap<String, Levelling>,
    in_the_post: Vec<(String, Levelling)>,
    settings: String,
    /// Whether some run has had the data that show the movement.
    was_shown: bool,
    was_told: bool,
    is_in_alarm: bool,
}

fn date(night: usize) -> String {
    format!("2025-03-{:02}", 2 * night + 2)
}

impl Site {
    fn new(number: usize, random: &mut Xoshiro256PlusPlus) -> Self {
        let start = random.random_range(1..NIGHTS - 1);
        let end = if random.random_bool(0.3) { start + random.random_range(1..3) } else { NIGHTS + 1 };
        Self {
            name: format!("site{number}"),
            moved: start..end,
            millimetres: random.random_range(10.5..30.0),
            files: BTreeMap::new(),
            in_the_post: Vec::new(),
            settings: LIMITS.to_owned(),
            was_shown: false,
            was_told: false,
            is_in_alarm: false,
        }
    }

    fn measure(&mut self, night: usize, random: &mut Xoshiro256PlusPlus) {
        let has_moved = self.moved.contains(&night);
        let rise = 1.0 - f64::from(has_moved) * self.millimetres / 1000.0;
        let mut text = "station,target,height_difference,length\n".to_owned();
        let loop_of_benchmarks = [("R1", "R2", 0.0), ("R2", "R3", 0.0), ("R3", "R1", 0.0)];
        for (from, to, rise) in loop_of_benchmarks.into_iter().chain(["R1", "R2", "R3"].map(|from| (from, "A", rise))) {
            text += &format!("{from},{to},{:.6},100\n", rise + random.random_range(-1e-4..1e-4));
        }
        let levelling = Levelling { text, has_moved, is_whole: true, was_met: false };
        self.in_the_post.push((date(night), levelling));
        if random.random_bool(0.75) {
            self.files.extend(self.in_the_post.drain(..));
        }
    }

    fn slip(&mut self, night: usize, random: &mut Xoshiro256PlusPlus) {
        self.settings = match random.random_range(0..24) {
            0 => LIMITS.split("[deformation]").next().unwrap().to_owned(),
            1 => LIMITS.replace("alarm_mm = 5", "alarm_mm = 50"),
            2 => LIMITS.replace("alarm_mm", "alram_mm"),
            _ => LIMITS.to_owned(),
        };
        let met: Vec<&String> = self.files.iter().filter(|(_, file)| file.was_met).map(|(name, _)| name).collect();
        if met.is_empty() {
            return;
        }
        let victim = met[random.random_range(0..met.len())].clone();
        let wrong_name = match random.random_range(0..5) {
            0 => format!("2052-03-{:02}", night + 1),
            1 => format!("2015-03-{:02}", night + 1),
            2 => format!("{} again", date(night)),
            3 => format!("repeat {night}"),
            _ => format!("2025-03-{:02}", 2 * random.random_range(0..=night) + 3),
        };
        match random.random_range(0..8) {
            0 => _ = self.files.remove(&victim),
            1 => _ = self.files.insert(wrong_name, self.files[&victim].clone()),
            2 => {
                let file = self.files.remove(&victim).unwrap();
                self.files.insert(wrong_name, file);
            }
            3 => {
                let file = self.files.get_mut(&victim).unwrap();
                file.text.truncate(random.random_range(0..=file.text.len().min(110)));
                file.is_whole = false;
            }
            _ => {}
        }
    }

    fn write(&self, office: &Folder) {
        _ = fs::remove_dir_all(office.path(&format!("sites/{}", self.name)));
        let write = |name: &str, text: &str| office.write(&format!("sites/{}/{name}", self.name), text);
        write("campaign.toml", &self.settings);
        write("points.csv", "id,height,role\nR1,100,reference\nR2,100,reference\nR3,100,reference\nA,101,object\n");
        for (name, file) in &self.files {
            write(&format!("epochs/{name}.csv"), &file.text);
        }
    }

    /// Whether there are whole epochs from before and after the movement.
    fn has_the_data(&self) -> bool {
        let has = |moved: bool| self.files.values().any(|file| file.is_whole && file.has_moved == moved);
        has(true) && has(false)
    }

    fn judge(&mut self, campaign: &Value, console: &str, delivered: Option<&[Value]>) {
        let story = format!("{:?} {:?}\n{campaign:#}", self.moved, Vec::from_iter(self.files.keys()));
        let is_watched = self.settings == LIMITS;
        let is_for_good = self.moved.end > NIGHTS;
        self.was_shown |= is_watched && self.has_the_data();
        if let Some(entries) = delivered {
            let is_new_alarm = |it: &Value| it["campaign"] == self.name && it["level"] == "alarm" && it["new"] == true;
            self.was_told |= entries.iter().any(is_new_alarm);
            assert!(self.was_told || !self.was_shown, "the movement went untold: {story}");
        }
        if is_for_good && self.has_the_data() {
            assert_ne!(campaign["verdict"], "stable", "{story}");
        }
        let is_in_alarm = campaign["alarms"].as_array().unwrap().iter().any(|alarm| alarm["level"] == "alarm");
        if self.is_in_alarm && !is_in_alarm {
            let tells =
                |line: &str| line.starts_with("ALARM (") && line.contains(&format!("): {}: point A", self.name));
            assert!(console.lines().any(tells), "the alarm vanished unannounced: {story}");
        }
        self.is_in_alarm = is_in_alarm;
        if !self.settings.contains("alram") {
            for file in self.files.values_mut() {
                file.was_met = true;
            }
        }
    }
}

/// Returns how many movements some run had the data for.
fn play(seed: u64) -> usize {
    let random = &mut Xoshiro256PlusPlus::seed_from_u64(seed);
    let office = Folder::with(&[]);
    let mut sites: Vec<Site> = (0..SITES_OF_AN_OFFICE).map(|number| Site::new(number, random)).collect();
    for night in 0..NIGHTS {
        for site in &mut sites {
            site.measure(night, random);
            site.slip(night, random);
            site.write(&office);
        }
        let works = night == NIGHTS - 1 || random.random_bool(0.7);
        let command = if works { "cat" } else { "false" };
        let run =
            office.run(&format!("run sites --no-pdf --trials 0 --method parametric --quiet --on-alarm {command}"));
        let delivered: Vec<Value> = serde_json::from_str(&run.stdout).unwrap_or_default();
        let record = office.json("reports/run.json");
        for site in &mut sites {
            let campaign = row(&record["campaigns"], &[("name", &site.name)]);
            site.judge(campaign, &run.stderr, works.then_some(&delivered));
        }
    }
    sites.iter().filter(|site| site.was_shown).count()
}

#[test]
fn no_history_of_nights_loses_an_alarm() {
    let shown: usize = (0..OFFICES).map(play).sum();
    let all = OFFICES as usize * SITES_OF_AN_OFFICE;
    println!("{shown} of {all} histories showed their movement, and all of those were told");
    assert!(shown > all * 3 / 4);
}
