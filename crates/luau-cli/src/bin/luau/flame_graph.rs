//! Draws sampled stacks as an SVG, with callers above their callees.

use std::collections::BTreeMap;
use std::fmt::Write;
use std::time::Duration;

const WIDTH: f64 = 1200.0;
const ROW: usize = 18;
const LETTER: f64 = 7.3;

#[derive(Default)]
struct Node<'s> {
    seconds: f64,
    callees: BTreeMap<&'s str, Node<'s>>,
}

pub fn render(samples: &BTreeMap<Vec<String>, Duration>) -> String {
    let mut root = Node::default();
    for (frames, time) in samples {
        let mut node = &mut root;
        node.seconds += time.as_secs_f64();
        for frame in frames.iter().rev() {
            node = node.callees.entry(frame).or_default();
            node.seconds += time.as_secs_f64();
        }
    }
    let height = ROW * (1 + samples.keys().map(Vec::len).max().unwrap_or(0));
    let mut svg = format!(
        r#"<svg xmlns="http://www.w3.org/2000/svg" width="{WIDTH}" height="{height}" font-family="monospace" font-size="12">"#
    );
    draw(
        &mut svg,
        "all",
        &root,
        (0.0, 0),
        root.seconds.max(f64::MIN_POSITIVE),
    );
    svg + "\n</svg>\n"
}

fn draw(svg: &mut String, label: &str, node: &Node<'_>, (mut x, y): (f64, usize), total: f64) {
    let width = WIDTH * node.seconds / total;
    if width < 0.2 {
        return;
    }
    let hue = label.bytes().fold(0u32, |hash, byte| {
        hash.wrapping_mul(31).wrapping_add(byte.into())
    }) % 50;
    let shown: String = label
        .chars()
        .take(((width - 4.0) / LETTER) as usize)
        .collect();
    _ = write!(
        svg,
        "\n<g><title>{}: {:.1} ms, {:.1}%</title><rect x=\"{x:.1}\" y=\"{y}\" \
         width=\"{width:.1}\" height=\"{ROW}\" fill=\"hsl({hue},85%,68%)\" \
         stroke=\"white\"/><text x=\"{:.1}\" y=\"{}\">{}</text></g>",
        escape(label),
        node.seconds * 1000.0,
        node.seconds / total * 100.0,
        x + 3.0,
        y + ROW - 5,
        escape(&shown),
    );
    for (frame, callee) in &node.callees {
        let [source, name, line] =
            [0, 1, 2].map(|index| frame.split(',').nth(index).unwrap_or_default());
        let label = format!(
            "{name} {source}{}{line}",
            if line.is_empty() { "" } else { ":" }
        );
        draw(svg, label.trim_start(), callee, (x, y + ROW), total);
        x += WIDTH * callee.seconds / total;
    }
}

fn escape(text: &str) -> String {
    text.replace('&', "&amp;")
        .replace('<', "&lt;")
        .replace('>', "&gt;")
        .replace(['\u{fffe}', '\u{ffff}'], "\u{fffd}")
}
