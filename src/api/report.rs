//! The report of a solution or a simulation.

use super::control::Control;
use super::error::Error;
use super::results::Results;
use crate::report::pages::advice::{self as pages, Advised};
use crate::report::pages::faults;
use crate::report::pages::populations as steps;
use crate::report::pages::results::{Extras, page};
use crate::report::{Format, explanation, json};
use crate::results::View;
use crate::study::{advice, cures, populations};

/// What the report of a solution holds beyond its results. Each part takes more solutions.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct ReportSettings {
    /// Default: [`Advise::Usual`].
    pub advise: Advise,
    /// Also solve for 1, 2, ... users. Default: no.
    pub by_population: bool,
}

/// How much advice a report gives. The headroom goes with it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Advise {
    /// The changes with a gain: in Markdown, in HTML, and in the text of a small model.
    #[default]
    Usual,
    /// Every change that might help, in every format.
    All,
    /// None.
    Never,
}

impl Results {
    /// The report that `lqd solve` or `lqd simulate` writes.
    pub fn report(&self, format: Format) -> String {
        // Only a cancelled report fails.
        self.report_with(format, &ReportSettings::default(), &Control::new()).unwrap_or_default()
    }

    /// The same with the options of `lqd solve`, under a control.
    pub fn report_with(
        &self,
        format: Format,
        wanted: &ReportSettings,
        control: &Control,
    ) -> Result<String, Error> {
        let (model, results, source) = (self.model(), &self.results, self.of.source());
        let is_advised = match (wanted.advise, format) {
            (Advise::Usual, Format::Text) => advice::is_cheap(model),
            (Advise::Usual, Format::Json | Format::Csv) | (Advise::Never, _) => false,
            _ => true,
        };
        let (advice, headroom) = if is_advised {
            rayon::join(|| self.advise(control), || self.find_headroom(control))
        } else {
            (Ok(None), Ok(None))
        };
        let (advice, headroom) = (advice?, headroom?);
        let advice =
            if wanted.advise == Advise::All { advice } else { advice.map(advice::Advice::only_gains) };
        let is_cured = wanted.advise != Advise::Never && results.view(model).and_then(View::storm).is_some();
        let tried = |settings| control.finish(|control| cures::cures(model, results, &settings, control));
        let cures = self.trusted_settings().filter(|_| is_cured).map(tried).transpose()?.unwrap_or_default();
        let advised = || advice.as_ref().map(|advice| Advised { advice, model, sources: source.texts() });
        let solved = |settings| control.finish(|control| populations::solved_rows(model, &settings, control));
        let rows = self.settings.filter(|_| wanted.by_population).map(solved).transpose()?;
        let data = || {
            let storm = match results.view(model) {
                Some(View::Layered(model, figures)) if is_cured => faults::data(model, figures, &cures),
                _ => None,
            };
            let data = json::results(model, results)
                .with_some("retry_storm", storm)
                .with_some("advice", advised().map(|it| it.data()))
                .with_some("headroom", headroom.as_ref().map(pages::headroom_data));
            let data =
                if wanted.advise == Advise::All { explanation::add(data, model, results) } else { data };
            data.with_some("by_population", rows.as_deref().map(steps::data))
        };
        let document = || {
            let room =
                headroom.as_ref().zip(results.view(model)).map(|(found, view)| pages::headroom(found, view));
            let extras = Extras {
                headroom: room.unwrap_or_default(),
                advice: advised(),
                cures: &cures,
                by_population: rows.as_deref().map(|rows| steps::table(model, rows)),
                warnings: rows.as_deref().map(steps::warnings).unwrap_or_default(),
                ..Extras::of(format)
            };
            let mut document = source.assumed(page(model, results, extras));
            if !is_advised && self.trusted_settings().is_some() && wanted.advise != Advise::Never {
                document.section(
                    "Next",
                    vec!["`--advise` ranks what would help, and finds the headroom.".into()],
                );
            }
            document
        };
        Ok(format.render(data, document))
    }
}
