//! What every command shares: the choices of the command line, and an epoch's way from files to result.

use std::path::PathBuf;

use prilog_formats::{Campaign, EpochEntry, SourceFile};
use prilog_model::settings::Method;
use prilog_model::{Error, Errors, Limits, Moment, Settings, Survey, finding, phrase};
use prilog_monitor::Now;
use prilog_simulate::{Depth, simulate};
use serde::{Deserialize, Serialize};

use crate::batch::compute::epoch::{Computed, compute};
use crate::batch::digest::Digest;
use crate::batch::memory::{self, Gate, Need, Permit};
use crate::batch::typst_cli;
use crate::report::{Language, Style};

/// How far an epoch is taken.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Task {
    /// Adjusted, simulated and compared with other epochs.
    #[default]
    Run,
    Adjust,
    Simulate,
}

/// The choices of the command line that shape a result. They override the settings.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Recipe {
    pub task: Task,
    /// Whether the conditional method runs beside the parametric one.
    pub conditional: Option<bool>,
    pub trials: Option<usize>,
    pub seed: Option<u64>,
    pub nonlinear: bool,
    pub language: Option<String>,
}

#[derive(Debug)]
pub struct RunOptions {
    pub(super) recipe: Recipe,
    pub(super) limits: Limits,
    pub(super) pdf: bool,
    pub(super) typst_cli: Option<PathBuf>,
    pub(super) gate: Gate,
    /// Only what is said of a campaign depends on it: whether a date has come, and whether an epoch is overdue.
    pub(super) now: Now,
}

impl RunOptions {
    pub fn new(recipe: Recipe, limits: Limits) -> Self {
        let limits = memory::bounded(limits);
        let now = Now(Moment(chrono::Utc::now().naive_utc()));
        Self { recipe, limits, pdf: false, typst_cli: None, gate: Gate::new(limits.memory_mib), now }
    }

    /// Whether reports are printed, and the installed typst that prints them if the embedded one is not to.
    pub fn printing(self, pdf: bool, typst_cli: Option<PathBuf>) -> Self {
        Self { pdf, typst_cli, ..self }
    }

    /// A mistyped flag would fail every epoch and so withdraw its results. These two checks refuse it first.
    pub(super) fn check_language(&self, campaigns: &[&Campaign]) -> Result<(), Error> {
        let Some(code) = self.recipe.language.as_ref().filter(|_| self.pdf) else { return Ok(()) };
        let own = format!("templates/lang/{code}.toml");
        match campaigns.iter().flat_map(|campaign| &campaign.templates).any(|file| *file.name == own) {
            true => Ok(()),
            false => Language::load(code, None).map(drop),
        }
    }

    pub(super) fn check_typst(&self) -> Result<(), Error> {
        self.typst_cli.as_deref().filter(|_| self.pdf).map_or(Ok(()), typst_cli::check)
    }

    /// Lays the command line over the settings.
    pub(super) fn overrule(&self, campaign: &Campaign, settings: &mut Settings) {
        if let Some(conditional) = self.recipe.conditional {
            settings.adjustment.methods = vec![Method::Parametric];
            settings.adjustment.methods.extend(conditional.then_some(Method::Conditional));
        }
        settings.simulation.trials = self.recipe.trials.unwrap_or(settings.simulation.trials);
        settings.simulation.seed = self.recipe.seed.unwrap_or(settings.simulation.seed);
        if let Some(language) = &self.recipe.language {
            settings.language.clone_from(language);
        }
        if campaign.loose {
            settings.deformation.methods.clear();
        }
    }

    pub(super) fn survey(
        &self,
        campaign: &Campaign,
        entry: &EpochEntry,
        files: &[SourceFile],
    ) -> Result<Survey, Errors> {
        let mut survey = campaign.survey(entry, files, &self.limits)?;
        self.overrule(campaign, &mut survey.settings);
        Ok(survey)
    }

    /// Parses an epoch and waits until there is memory to work on it.
    pub(super) fn admit(
        &self,
        campaign: &Campaign,
        entry: &EpochEntry,
        files: &[SourceFile],
    ) -> Result<(Survey, Permit<'_>), Errors> {
        let reading = self.gate.enter(memory::to_read(files));
        let mut survey = self.survey(campaign, entry, files)?;
        let compared = self.recipe.task == Task::Run && campaign.epochs.len() > 1 && !campaign.loose;
        let need = Need::of(&survey);
        let estimate = |methods: &[Method]| need.mib(methods, compared, self.pdf);
        let methods = &mut survey.settings.adjustment.methods;
        if methods.contains(&Method::Conditional) && self.gate.check(estimate(methods)).is_err() {
            *methods = vec![Method::Parametric];
            survey.findings.push(finding!(ConditionalMethodNotApplied, reason = phrase!("no_conditions.memory")));
        }
        let needed = estimate(methods);
        self.gate.check(needed)?;
        Ok((survey, self.gate.exchange(reading, needed + if self.pdf { memory::REPORT_MIB } else { 0 })))
    }

    /// The epoch on its own: adjusted, and simulated as the task asks.
    pub(super) fn evaluate(&self, campaign: &Campaign, entry: &EpochEntry, survey: Survey) -> Result<Computed, Errors> {
        let mut computed = compute(&campaign.name, entry, survey)?;
        self.simulate(&mut computed)?;
        Ok(computed)
    }

    /// Adds the simulation, if the task has one.
    pub(super) fn simulate(&self, computed: &mut Computed) -> Result<(), Error> {
        if self.recipe.task == Task::Adjust {
            return Ok(());
        }
        Limits::check(computed.settings.simulation.trials, self.limits.trials, "trials", "trials")?;
        let settings = &computed.settings;
        let asked = self.recipe.task == Task::Simulate;
        let Some(adjustment) = &computed.adjustment else {
            let refusal = Error::new("survey lines alone cannot be simulated", "name an epoch with a network");
            return if asked { Err(refusal) } else { Ok(()) };
        };
        if settings.simulation.trials == 0 && !asked {
            return Ok(());
        }
        let required = settings.design.required_mm.or(settings.design.detectable_mm).is_some();
        let full = asked || required || computed.result.planned;
        let depth = if full { Depth::Full { nonlinear: self.recipe.nonlinear } } else { Depth::Basic };
        let (simulation, findings) = simulate(adjustment, computed.conditional.as_ref(), settings, depth)?;
        computed.result.simulation = Some(simulation);
        computed.add_findings(findings);
        Ok(())
    }

    /// All that an output depends on beside a campaign's tables: the program, the flags and the appearance.
    pub(super) fn fingerprint(&self, campaign: &Campaign) -> Digest {
        let shared = Digest::of_sources(campaign.files.iter().chain(&campaign.logo).chain(&campaign.templates));
        let program = (env!("CARGO_PKG_VERSION"), env!("PRILOG_BUILD"), self.typst_cli.is_some());
        Digest::of(&(program, &self.recipe, &campaign.name, shared, campaign.appearance_errors.len()))
    }

    pub(super) fn style(&self, campaign: &Campaign, settings: &Settings) -> Result<Style, Error> {
        if let Some(error) = campaign.appearance_errors.first() {
            return Err(error.clone());
        }
        Ok(Style { typst_cli: self.typst_cli.clone(), ..Style::new(campaign, settings)? })
    }
}
