//! Stacked bars, drawn on the server.

use maud::{Markup, Render, html};

use super::words::grouped;

/// Widths are percentages and heights are pixels, so it fills any width with undistorted text.
pub(crate) struct Chart {
    pub(crate) title: &'static str,
    /// Each bar's name on the axis, and in full.
    pub(crate) periods: Vec<(String, String)>,
    pub(crate) series: Vec<Series>,
}

pub(crate) struct Series {
    pub(crate) label: &'static str,
    /// The class that colours it.
    pub(crate) hue: &'static str,
    /// One for each period.
    pub(crate) counts: Vec<u64>,
}

impl Series {
    pub(crate) fn total(&self) -> u64 {
        self.counts.iter().sum()
    }
}

impl Render for Chart {
    fn render(&self) -> Markup {
        html! {
            ul.legend {
                @for series in &self.series {
                    li { i.(series.hue) {} (series.label) strong.figure { (grouped(series.total())) } }
                }
            }
            (self.plot())
            details {
                summary { "Show as a table" }
                div.scroll role="group" aria-label=(self.title) tabindex="0" { (self.table()) }
            }
        }
    }
}

impl Chart {
    fn plot(&self) -> Markup {
        let tallest = (0..self.periods.len()).map(|bar| self.stack(bar).sum()).max().unwrap_or(0);
        let step = round_step(tallest);
        let (slot, every) = (100.0 / self.periods.len() as f64, self.periods.len().div_ceil(4));
        let y = |count: u64| HEIGHT * (1.0 - count as f64 / (step * LINES) as f64);
        html! {
            div.chart {
                svg width="100%" height=(HEIGHT + 24.0) role="img" aria-label={ (self.title) ", as a bar chart. A table follows." } {
                    @for count in (0..=LINES).map(|line| line * step) {
                        line x1="0" x2="100%" y1=(y(count)) y2=(y(count)) {}
                        text x="-8" y=(y(count) + 4.0) text-anchor="end" { (short(count)) }
                    }
                    @for (bar, (label, period)) in self.periods.iter().enumerate() {
                        @let at = |share: f64| format!("{:.2}%", slot * (bar as f64 + share));
                        @for (layer, series) in self.series.iter().enumerate().filter(|it| it.1.counts[bar] > 0) {
                            @let (below, count) = (self.stack(bar).take(layer).sum(), series.counts[bar]);
                            rect.(series.hue) x=(at(0.14)) width=(format!("{:.2}%", slot * 0.72)) rx="2"
                                y=(y(below + count)) height=(y(below) - y(below + count)) {
                                title { (period) ": " (series.label) " " (grouped(count)) }
                            }
                        }
                        @if bar % every == every / 2 {
                            text x=(at(0.5)) y=(HEIGHT + 19.0) text-anchor="middle" { (label) }
                        }
                    }
                    @if tallest == 0 { text x="50%" y=(HEIGHT * 0.4) text-anchor="middle" { "Nothing in this period" } }
                }
            }
        }
    }

    fn table(&self) -> Markup {
        html! {
            table.figures {
                caption.unseen { (self.title) }
                thead { tr {
                    th scope="col" { "From" }
                    @for series in &self.series { th scope="col" { (series.label) } }
                } }
                tbody { @for (bar, (_, period)) in self.periods.iter().enumerate().rev() { tr {
                    th scope="row" { (period) }
                    @for count in self.stack(bar) { td { (grouped(count)) } }
                } } }
            }
        }
    }

    fn stack(&self, bar: usize) -> impl Iterator<Item = u64> {
        self.series.iter().map(move |series| series.counts[bar])
    }
}

/// The least of 1, 2, 5, 10, 20… whose grid reaches `tallest`.
fn round_step(tallest: u64) -> u64 {
    let mut steps = (0..18).flat_map(|power| [1, 2, 5].map(|digit| digit * 10_u64.pow(power)));
    steps.find(|step| step * LINES >= tallest).unwrap_or(u64::MAX / LINES)
}

fn short(count: u64) -> String {
    match count {
        ..1000 => count.to_string(),
        1000..1_000_000 => format!("{}k", count as f64 / 1e3),
        _ => format!("{}M", count as f64 / 1e6),
    }
}

const HEIGHT: f64 = 144.0;
/// Grid lines above the axis.
const LINES: u64 = 4;
