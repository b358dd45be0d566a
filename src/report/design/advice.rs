//! The requirement point by point, what to add and to leave out, and what each pillar is worth.

use std::collections::BTreeMap;

use prilog_model::{Argument, Decimals, Phrase, PointId, listing, phrase};
use prilog_simulate::records::{Advice, Change, Design, Standing};

use super::{Pages, judge, percent, table};
use crate::report::document::{Table, Text, row};
use crate::report::figure::{Ink, Map, Pen, Shape, Symbol, Xy};
use crate::report::network_plan::outline;
use crate::report::result::EpochResult;

fn figures(standing: impl Into<Option<Standing>>) -> Vec<Text> {
    let standing = standing.into();
    row![Text::number(standing.map(|it| it.sigma_mm), 2), Text::number(standing.and_then(|it| it.detectable_mm), 2)]
}

fn result(standing: Standing) -> Text {
    standing.passed.map(|passed| if passed { phrase!("design.passes") } else { phrase!("design.fails") }).into()
}

pub fn requirement(pages: &mut Pages) {
    let Some(design) = &pages.studies.design else { return };
    let verdict = judge(design, pages.result);
    let map = map(design, pages.result);
    let section = pages.section().heading(phrase!("design.advice"));
    match verdict {
        Some((status, title, text)) => section.verdict(status, title, text),
        None => section.paragraph(phrase!("design.no_requirement")),
    };
    let mut table = table("point largest detectable result largest_advised detectable_advised result_advised");
    for point in &design.points {
        let cells = [row![&point.id], figures(point.standing), row![result(point.standing)], figures(point.advised)];
        let cells = [cells.concat(), row![point.advised.map(result)]].concat();
        table
            .row(cells)
            .flag(point.advised.unwrap_or(point.standing).passed == Some(false))
            .severity(point.standing.sigma_mm);
    }
    let note = phrase!("design.requirement_note", power = percent(design.power));
    if design.points.len() <= 25 { section } else { pages.appendix(phrase!("design.requirement_table")) }
        .table(table)
        .note(note);
    if let Some(map) = map {
        pages.section().figure("advice", phrase!("design.advice_figure"), map);
    }
}

/// `None` without anything to mark.
fn map(design: &Design, result: &EpochResult) -> Option<Map> {
    let mut map = outline(result)?.at_most(105.0);
    let advice = design.advice.as_ref()?;
    let places: BTreeMap<&PointId, Xy> = result.points.iter().filter_map(|it| Some((&it.id, it.drawn_at?))).collect();
    let added = Pen::bold(Ink::Green);
    let spare = Pen::medium(Ink::Amber).dashed();
    for (changes, pen, key) in [(&advice.removable, spare, "removable"), (&advice.additions, added, "added")] {
        for ends in changes.iter().filter_map(|it| Some([*places.get(&it.station)?, *places.get(it.target.as_ref()?)?]))
        {
            map.line(ends, pen).key(pen, Phrase::named("design_key", key));
        }
    }
    let sets = advice.additions.iter().filter(|change| change.target.is_none()).map(|change| &change.station);
    let failing = design.points.iter().filter(|point| point.standing.passed == Some(false)).map(|point| &point.id);
    let marks = sets.map(|id| (id, Symbol::solid(Shape::Diamond, Ink::Green), "another_set"));
    for (id, symbol, key) in marks.chain(failing.map(|id| (id, Symbol::solid(Shape::Cross, Ink::Red), "failing"))) {
        if let Some(&at) = places.get(id) {
            map.point("", at, symbol, f64::INFINITY).key(symbol, Phrase::named("design_key", key));
        }
    }
    (!advice.additions.is_empty() || !advice.removable.is_empty()).then_some(map)
}

fn change_table<'a>(design: &Design, changes: impl IntoIterator<Item = &'a Change>) -> Table {
    let mut table = table("station setup target measured worst_largest worst_detectable failing");
    for change in changes {
        let target: Text = change
            .target
            .as_ref()
            .map_or_else(|| phrase!("design.whole_set", sights = change.sights).into(), Into::into);
        let kinds: Vec<Phrase> = change.kinds.iter().map(|kind| Phrase::named("kind", kind.name())).collect();
        let kinds = phrase!("design.list", items = Argument::Phrases(kinds));
        let names = row![&change.station, change.setup.as_ref(), target, kinds];
        table.row([names, figures(change.after), row![design.passed.map(|_| change.failing)]].concat());
    }
    table
}

pub fn changes(pages: &mut Pages) {
    let Some((design, advice)) = pages.studies.design.as_ref().and_then(|it| Some((it, it.advice.as_ref()?))) else {
        return;
    };
    additions(pages, design, advice);
    if !advice.best_sights.is_empty() || !advice.best_sets.is_empty() {
        let section = pages.section().subheading(phrase!("design.best")).paragraph(phrase!("design.best_text"));
        section.table(change_table(design, advice.best_sights.iter().chain(&advice.best_sets)));
    }
    let count = advice.removable.len();
    let text = match (count, design.passed, advice.additions.is_empty()) {
        (0, ..) => phrase!("design.none_removable"),
        (_, None, _) => phrase!("design.removable_slack", count = count),
        (_, _, true) => phrase!("design.removable", count = count),
        (_, _, false) => phrase!("design.removable_after", count = count),
    };
    let section = pages.section().subheading(phrase!("design.removals")).paragraph(text);
    if count <= 25 { section } else { pages.appendix(phrase!("design.removals")) }
        .table(change_table(design, &advice.removable));
}

fn additions(pages: &mut Pages, design: &Design, advice: &Advice) {
    let Some((rows, last)) = advice.rows.as_ref().zip(advice.additions.last()) else { return };
    let text = match last.failing {
        0 => phrase!("design.additions_text"),
        count => phrase!("design.additions_short", count = count),
    };
    let section = pages.section().subheading(phrase!("design.additions")).paragraph(text);
    section.table(change_table(design, &advice.additions));

    let mut lines = rows.lines();
    let mut table = Table::new(row![lines.next()]).unabridged();
    for line in lines {
        _ = table.row(row![line]);
    }
    pages.appendix(phrase!("design.rows")).paragraph(phrase!("design.rows_text")).table(table);
}

pub fn pillars(pages: &mut Pages) {
    let Some(design) = pages.studies.design.as_ref().filter(|design| design.pillars > 0) else { return };
    let mut table = table("lost worst_largest worst_detectable failing most_hurt growth consequence");
    for lost in design.lost_pillars.iter().filter(|lost| lost.after.is_some() || !lost.undetermined.is_empty()) {
        let undetermined = (!lost.undetermined.is_empty())
            .then(|| phrase!("design.undetermined", points = listing(&lost.undetermined)));
        let grave: Vec<Phrase> =
            lost.datum_lost.then(|| phrase!("design.datum_lost")).into_iter().chain(undetermined).collect();
        // Figures in another datum would look better than they are.
        let after = lost.after.filter(|_| !lost.datum_lost);
        let hurt = lost.most_hurt.as_ref().filter(|_| !lost.datum_lost);
        let failing = design.passed.and(after).map(|_| lost.failing);
        let flagged = !grave.is_empty();
        let remark = flagged.then(|| phrase!("design.list", items = grave));
        let rest = row![failing, hurt.map(|it| &it.0), hurt.map(|it| Decimals(it.1, 2)), remark];
        table.row([row![&lost.id], figures(after), rest].concat()).flag(flagged).severity(hurt.map_or(0.0, |it| it.1));
    }
    let section = pages.section().subheading(phrase!("design.pillars")).paragraph(phrase!("design.pillars_text"));
    section.table(table.at_most(25));
    if design.lost_pillars.len() < design.pillars {
        section.note(phrase!("design.some_pillars", tried = design.lost_pillars.len(), all = design.pillars));
    }
}
