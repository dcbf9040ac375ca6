//! Writes one metric as a Markdown table, padded so that it also reads well in a terminal.

use super::results::{Comparison, Metric, Results};

pub fn render(results: &Results, metric: Metric) -> String {
    let comparisons = results.comparisons();
    let ratio = |ratio: Option<f64>| ratio.map_or(String::new(), |ratio| format!("{ratio:.2}"));

    let mut header = vec![format!("{} ({})", metric.title(), metric.unit())];
    header.extend(results.engines.iter().map(|engine| engine.name().into()));
    let title = |Comparison(a, b): &Comparison| format!("{} / {}", a.name(), b.name());
    header.extend(comparisons.iter().map(title));

    let mut lines = vec![header];
    for row in &results.rows {
        let mut line = vec![row.name.clone()];
        for engine in &results.engines {
            line.push(match row.cells.get(engine) {
                Some(Ok(cost)) => format!("{:.1}", metric.of(cost)),
                Some(Err(_)) => "failed".into(),
                None => String::new(),
            });
        }
        line.extend(comparisons.iter().map(|&one| ratio(row.ratio(one, metric))));
        lines.push(line);
    }
    if !comparisons.is_empty() {
        for (name, means) in results.means(metric) {
            let mut line = vec![format!("**{name}**")];
            line.resize(1 + results.engines.len(), String::new());
            line.extend(means.into_iter().map(ratio));
            lines.push(line);
        }
    }
    lay_out(lines)
}

/// Aligns the first column to the left and the others to the right.
fn lay_out(mut lines: Vec<Vec<String>>) -> String {
    let width = |column: usize| lines.iter().map(|line| line[column].chars().count()).max();
    let widths = Vec::from_iter((0..lines[0].len()).filter_map(width));
    let rule = widths.iter().enumerate().map(|(column, &width)| {
        let end = if column == 0 { "-" } else { ":" };
        format!("{end:->width$}")
    });
    lines.insert(1, rule.collect());

    let mut text = String::new();
    for line in lines {
        for (column, (cell, &width)) in line.iter().zip(&widths).enumerate() {
            text += &match column {
                0 => format!("| {cell:<width$} "),
                _ => format!("| {cell:>width$} "),
            };
        }
        text += "|\n";
    }
    text
}

#[cfg(test)]
mod tests {
    use super::super::results::example;
    use super::*;

    #[test]
    fn means_leave_out_startup_and_failures() {
        let expected = "\
| Wall time (ms)      | interp |  peer | interp / peer |
| ------------------- | -----: | ----: | ------------: |
| startup             |    3.0 |   1.0 |          3.00 |
| kernels/a           |   25.0 | 100.0 |          0.25 |
| kernels/b           |  200.0 | 200.0 |          1.00 |
| apps/c&d            |  400.0 | 200.0 |          2.00 |
| apps/e              | failed |  50.0 |               |
| **mean of kernels** |        |       |          0.50 |
| **mean of apps**    |        |       |          2.00 |
| **mean of all**     |        |       |          0.79 |
";
        assert_eq!(render(&example(), Metric::Wall), expected);
    }
}
