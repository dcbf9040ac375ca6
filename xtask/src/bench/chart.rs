//! Draws the ratios as an SVG chart: a panel for each comparison and a bar for each program.
//!
//! The scale is logarithmic and bars start at 1, so a win and a loss by one factor are equally long.

use std::fmt::Write;

use anyhow::{Result, ensure};

use super::results::{Comparison, Metric, Results};

const NAMES_WIDTH: f64 = 170.0;
const PANEL_WIDTH: f64 = 230.0;
const TOP: f64 = 84.0;
const ROW_HEIGHT: f64 = 16.0;
/// The width of a factor of two.
const OCTAVE: f64 = 36.0;
/// Bars stop at this many factors of two. Their labels stay exact.
const REACH: f64 = 3.0;
const WIN: &str = "#2b7bba";
const LOSS: &str = "#d9641e";

pub fn render(results: &Results, metric: Metric) -> Result<String> {
    let comparisons = results.comparisons();
    ensure!(!comparisons.is_empty(), "a chart needs two engines or more");
    let mut rows = Vec::new();
    for row in &results.rows {
        let ratios = comparisons.iter().map(|&one| row.ratio(one, metric));
        rows.push((row.name.clone(), ratios.collect(), "normal"));
    }
    let means = results.means(metric).into_iter();
    rows.extend(means.map(|(name, ratios)| (name, ratios, "bold")));

    let width = NAMES_WIDTH + PANEL_WIDTH * comparisons.len() as f64;
    let bottom = TOP + ROW_HEIGHT * rows.len() as f64;
    let height = bottom + ROW_HEIGHT;
    let title = metric.title();
    let mut svg = format!(
        "<svg xmlns='http://www.w3.org/2000/svg' width='{width}' height='{height}' \
         viewBox='0 0 {width} {height}' font-family='sans-serif' font-size='11'>\n\
         <rect width='100%' height='100%' fill='white'/>\n\
         <text x='10' y='20' font-size='14'>{title}, as a ratio (lower is better)</text>\n"
    );
    for (panel, &comparison) in comparisons.iter().enumerate() {
        axis(&mut svg, comparison, centre(panel), bottom)?;
    }
    for (index, (name, ratios, weight)) in rows.into_iter().enumerate() {
        let y = TOP + ROW_HEIGHT * index as f64;
        let name = name.replace('&', "&amp;").replace('<', "&lt;");
        writeln!(
            svg,
            "<g transform='translate(0 {y})' font-weight='{weight}'>"
        )?;
        writeln!(svg, "<text x='10' y='12'>{name}</text>")?;
        for (panel, ratio) in ratios.into_iter().enumerate() {
            if let Some(ratio) = ratio {
                bar(&mut svg, centre(panel), ratio)?;
            }
        }
        svg += "</g>\n";
    }
    Ok(svg + "</svg>\n")
}

fn centre(panel: usize) -> f64 {
    NAMES_WIDTH + PANEL_WIDTH * (panel as f64 + 0.5)
}

fn axis(svg: &mut String, Comparison(a, b): Comparison, centre: f64, bottom: f64) -> Result<()> {
    let (a, b) = (a.description(), b.description());
    writeln!(svg, "<g text-anchor='middle'>")?;
    writeln!(
        svg,
        "<text x='{centre}' y='44' font-weight='bold'>{a}</text>"
    )?;
    writeln!(svg, "<text x='{centre}' y='58'>against {b}</text>")?;
    for ratio in [0.25, 0.5, 1.0, 2.0, 4.0] {
        let x = centre + offset(ratio);
        let stroke = if ratio == 1.0 { "#444" } else { "#e4e4e4" };
        writeln!(svg, "<text x='{x}' y='78' fill='#666'>{ratio}</text>")?;
        writeln!(svg, "<path d='M{x} {TOP}V{bottom}' stroke='{stroke}'/>")?;
    }
    Ok(writeln!(svg, "</g>")?)
}

/// The label stands on the side of the axis that the bar leaves free.
fn bar(svg: &mut String, centre: f64, ratio: f64) -> Result<()> {
    let length = offset(ratio).abs();
    let (x, fill, label, anchor) = match ratio <= 1.0 {
        true => (centre - length, WIN, centre + 4.0, "start"),
        false => (centre, LOSS, centre - 4.0, "end"),
    };
    Ok(writeln!(
        svg,
        "<rect x='{x:.1}' y='3' width='{length:.1}' height='11' fill='{fill}'/>\
         <text x='{label}' y='12' text-anchor='{anchor}'>{ratio:.2}</text>"
    )?)
}

fn offset(ratio: f64) -> f64 {
    ratio.log2().clamp(-REACH, REACH) * OCTAVE
}

#[cfg(test)]
mod tests {
    use super::super::results::example;
    use super::*;

    #[test]
    fn wins_go_left_and_losses_go_right() {
        let svg = render(&example(), Metric::Wall).unwrap();
        let after = |name: &str| svg.split_once(name).unwrap().1.lines().nth(1).unwrap();
        let quarter = format!("<rect x='213.0' y='3' width='72.0' height='11' fill='{WIN}'/>");
        assert!(after("kernels/a").starts_with(&quarter), "{svg}");
        let double = format!("<rect x='285.0' y='3' width='36.0' height='11' fill='{LOSS}'/>");
        assert!(after("apps/c&amp;d").starts_with(&double), "{svg}");
        assert_eq!(after("apps/e"), "</g>");
        assert!(after("mean of all").ends_with(">0.79</text>"), "{svg}");
    }
}
