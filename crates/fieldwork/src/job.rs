//! One job, from one seed: the site, the equipment, the field book, and how it will be written down.

use crate::crew::{Crew, Habits, Setup};
use crate::dice::{Dice, Stage};
use crate::kit::{Kit, Weather};
use crate::layouts::LAYOUTS;
use crate::levelling::{self, Line, TurningNames};
use crate::site::{Mark, Role, Signal, Site};
use crate::units::{AngleUnit, LengthUnit};
use crate::write::{Format, LEVEL_FORMATS, Medium, STATION_FORMATS};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Dimension {
    Height,
    Plan,
    Space,
}

impl Dimension {
    pub const ALL: [Self; 3] = [Self::Height, Self::Plan, Self::Space];

    /// As the settings write it.
    pub fn name(self) -> &'static str {
        match self {
            Self::Height => "1d",
            Self::Plan => "2d",
            Self::Space => "3d",
        }
    }
}

#[derive(Clone)]
pub struct Job {
    pub seed: u64,
    pub dimension: Dimension,
    pub layout: &'static str,
    pub(crate) format: Format,
    pub(crate) angle_unit: AngleUnit,
    pub(crate) length_unit: LengthUnit,
    pub(crate) site: Site,
    pub(crate) kit: Kit,
    pub(crate) weather: Weather,
    pub(crate) habits: Habits,
    pub(crate) turning_names: TurningNames,
    /// The book of a total station; empty in a levelling job.
    pub(crate) setups: Vec<Setup>,
    /// The book of a level; empty in the other jobs.
    pub(crate) lines: Vec<Line>,
    /// Whether the field file lies in the epoch's folder twice.
    pub(crate) copied: bool,
    /// What went wrong, in words.
    pub slip: Option<String>,
}

impl Job {
    /// The seeds take the three dimensions in turn.
    pub fn new(seed: u64) -> Self {
        let dimension = Dimension::ALL[(seed % 3) as usize];
        let dice = &mut Dice::new(seed, Stage::Planning);
        let format = dice.pick(if dimension == Dimension::Height { LEVEL_FORMATS } else { STATION_FORMATS });
        let layout = dice.pick(&LAYOUTS);
        let site = Site::new(format.numbers_only || dice.chance(0.4), dice);
        let mut habits = Habits::draw(dice);
        // An instrument records both circles, whatever it points at.
        habits.zenith_to_spires |= format.medium != Medium::Typed;
        let turning_names = if format.medium == Medium::Typed {
            TurningNames::NumberedThrough
        } else {
            use TurningNames::{Blank, NumberedInEachLine, NumberedThrough, OneName};
            dice.pick(&[NumberedThrough, NumberedInEachLine, OneName, Blank])
        };
        let precise = format.medium != Medium::Coarse && (layout.on_pillars || dice.chance(0.5));
        let mut job = Self {
            seed,
            dimension,
            layout: layout.name,
            format,
            angle_unit: dice.pick(format.angle_units),
            length_unit: dice.pick(format.length_units),
            kit: Kit::draw(precise, layout.on_pillars, dice),
            weather: Weather::at_height(site.centre.height, dice),
            site,
            habits,
            turning_names,
            setups: Vec::new(),
            lines: Vec::new(),
            copied: false,
            slip: None,
        };

        let walking = &mut Dice::new(seed, Stage::Walking);
        if dimension == Dimension::Height {
            job.layout = "levelling";
            job.lines = levelling::level(&mut job.site, job.kit, turning_names, walking);
        } else {
            let visits = (layout.plant)(&mut job.site, dice);
            if dice.chance(0.4) {
                job.site.list_approximations(dice);
            }
            if dice.chance(0.5) {
                job.site.imply_plane();
            }
            let mut crew = Crew::new(&job.site, job.kit, habits, walking);
            job.setups = visits.iter().map(|visit| crew.observe(visit)).collect();
        }
        job
    }

    pub fn format_name(&self) -> &'static str {
        self.format.name
    }

    /// The marks whose coordinates the client is waiting for.
    pub(crate) fn wanted(&self) -> impl Iterator<Item = &Mark> {
        self.site.marks.iter().filter(|mark| mark.role != Role::Fixed && mark.signal != Signal::TurningPlate)
    }

    /// One line that tells this job from the others.
    pub fn story(&self) -> String {
        let Self { seed, layout, habits, .. } = self;
        let manner = if self.dimension == Dimension::Height {
            format!("turning points {:?}", self.turning_names)
        } else {
            format!(
                "{} × {:?} from face {:?}, circle {:?}",
                habits.rounds, habits.order, habits.first_face, habits.circle
            )
        };
        let slip = self.slip.as_ref().map_or(String::new(), |slip| format!("; {slip}"));
        format!("job {seed}: {} {layout} as {}, {manner}{slip}", self.dimension.name(), self.format.name)
    }
}
