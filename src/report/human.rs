//! Plain text, Markdown and LaTeX.

use super::grid::Grid;
use super::table::Report;
use std::io::{self, Write};

/// The marks of one format. Every text passes through `escape`, so a user's text stays text.
pub(super) trait Markup {
    fn escape(&self, text: &str) -> String;

    fn title(&self, text: &str, level: usize) -> String;

    /// The lines before the rows, given the header as a finished line.
    fn open(&self, header: Option<String>, widths: &[usize], labels: usize) -> String;

    /// What starts a row, separates its cells and ends it.
    fn separators(&self) -> [&'static str; 3];

    fn close(&self) -> &'static str {
        ""
    }

    /// A line that the reader of the finished document does not see.
    fn comment(&self, text: &str) -> Option<String>;

    /// What ends a paragraph.
    fn paragraph(&self) -> &'static str {
        "\n\n"
    }
}

pub(super) fn write(markup: &dyn Markup, report: &Report, out: &mut dyn Write) -> io::Result<()> {
    if let Some(comment) = markup.comment(&report.signature()) {
        writeln!(out, "{comment}")?;
    }
    introduce(markup, &report.title, &report.note, 1, out)?;
    for (index, table) in report.tables.iter().enumerate() {
        if index > 0 {
            writeln!(out)?;
        }
        introduce(markup, &table.title, &table.note, 2, out)?;
        write_grid(markup, &Grid::new(table).map_err(io::Error::other)?, out)?;
    }
    Ok(())
}

fn introduce(markup: &dyn Markup, title: &str, note: &str, level: usize, out: &mut dyn Write) -> io::Result<()> {
    if !title.is_empty() {
        write!(out, "{}\n\n", markup.title(&markup.escape(title), level))?;
    }
    if !note.is_empty() {
        write!(out, "{}\n\n", markup.escape(note))?;
    }
    Ok(())
}

fn write_grid(markup: &dyn Markup, grid: &Grid, out: &mut dyn Write) -> io::Result<()> {
    let mut widths = vec![0; grid.header.len().max(2)];
    let mut measure = |cells: &[String]| {
        widths.iter_mut().zip(cells).for_each(|(width, cell)| *width = markup.escape(cell).chars().count().max(*width));
        Ok(())
    };
    measure(&grid.header)?;
    grid.for_each_line(measure)?;
    widths.truncate(if grid.header.is_empty() { 2 } else { grid.header.len() });
    let [start, between, end] = markup.separators();
    let line = |cells: &[String]| {
        let pad = |(i, (cell, &width)): (usize, (&String, &usize))| match i < grid.labels {
            true => format!("{:<width$}", markup.escape(cell)),
            false => format!("{:>width$}", markup.escape(cell)),
        };
        let cells: Vec<String> = cells.iter().zip(&widths).enumerate().map(pad).collect();
        format!("{start}{}{end}", cells.join(between)).trim_end().to_owned()
    };
    let heading = Some(markup.escape(&grid.heading)).filter(|heading| !heading.is_empty());
    // A single case leads with its answer, and a table with what its rows have in common.
    let (before, after) =
        if grid.header.is_empty() { (None, heading.map(|h| format!("for {h}"))) } else { (heading, None) };
    before.iter().try_for_each(|heading| write!(out, "{heading}\n\n"))?;
    write!(out, "{}", markup.open((!grid.header.is_empty()).then(|| line(&grid.header)), &widths, grid.labels))?;
    grid.for_each_line(|cells| writeln!(out, "{}", line(cells)))?;
    write!(out, "{}", markup.close())?;
    let notes = grid.notes.iter().enumerate().map(|(i, note)| markup.escape(&format!("({}) {note}", i + 1)));
    let footer: Vec<String> = after.into_iter().chain(notes).collect();
    if !footer.is_empty() {
        writeln!(out, "\n{}", footer.join(markup.paragraph()))?;
    }
    Ok(())
}

/// The text on one line, with no control characters.
pub(super) fn one_line(text: &str) -> impl Iterator<Item = char> {
    text.chars().map(|c| if c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}') { ' ' } else { c })
}

pub(super) struct Text;

impl Markup for Text {
    fn escape(&self, text: &str) -> String {
        one_line(text).collect()
    }

    fn title(&self, text: &str, level: usize) -> String {
        format!("{text}\n{}", ["=", "-"][level - 1].repeat(text.chars().count()))
    }

    fn open(&self, header: Option<String>, _: &[usize], _: usize) -> String {
        header.map_or(String::new(), |header| header + "\n")
    }

    fn separators(&self) -> [&'static str; 3] {
        ["", "  ", ""]
    }

    fn comment(&self, _: &str) -> Option<String> {
        None
    }

    fn paragraph(&self) -> &'static str {
        "\n"
    }
}

pub(super) struct Markdown;

impl Markup for Markdown {
    fn escape(&self, text: &str) -> String {
        let chars: Vec<char> = one_line(text.trim()).collect();
        let is_word = |i: Option<usize>| i.and_then(|i| chars.get(i)).is_some_and(|c| c.is_alphanumeric());
        let mut escaped = String::new();
        for (i, &c) in chars.iter().enumerate() {
            let starts_list = chars.get(i + 1) == Some(&' ') && chars[..i].iter().all(char::is_ascii_digit);
            match c {
                '<' => escaped += "&lt;",
                '>' => escaped += "&gt;",
                '&' => escaped += "&amp;",
                '_' if is_word(i.checked_sub(1)) && is_word(Some(i + 1)) => escaped.push(c),
                '\\' | '`' | '*' | '_' | '[' | ']' | '|' | '#' | '~' | '$' => escaped.extend(['\\', c]),
                '-' | '+' | '.' | ')' if starts_list => escaped.extend(['\\', c]),
                _ => escaped.push(c),
            }
        }
        escaped
    }

    fn title(&self, text: &str, level: usize) -> String {
        format!("{} {text}", "#".repeat(level))
    }

    fn open(&self, header: Option<String>, widths: &[usize], labels: usize) -> String {
        let rule = |(i, &width): (usize, &usize)| "-".repeat(width.max(2) + 1) + if i < labels { "-" } else { ":" };
        let rules: Vec<String> = widths.iter().enumerate().map(rule).collect();
        format!("{}\n|{}|\n", header.unwrap_or("| field | value |".into()), rules.join("|"))
    }

    fn separators(&self) -> [&'static str; 3] {
        ["| ", " | ", " |"]
    }

    fn comment(&self, text: &str) -> Option<String> {
        let text = text.replace('<', "\\u003c").replace('>', "\\u003e").replace("--", "-\\u002d");
        Some(format!("<!-- {text} -->\n"))
    }
}

pub(super) struct Latex;

/// Characters that LaTeX, with no package loaded, sets only in mathematics.
const MATH: &str = "α\\alpha β\\beta γ\\gamma δ\\delta ε\\epsilon θ\\theta κ\\kappa λ\\lambda μ\\mu ν\\nu π\\pi ρ\\rho \
    σ\\sigma τ\\tau φ\\phi ω\\omega η\\eta Δ\\Delta Σ\\Sigma Ω\\Omega ∞\\infty →\\rightarrow ≤\\leq ≥\\geq ≈\\approx ×\\times \
    ·\\cdot ±\\pm ∇\\nabla −- °{}^\\circ ¹{}^1 ²{}^2 ³{}^3 ⁴{}^4 ₊{}_+ ₁{}_1 ₂{}_2 << >> |\\vert \\\\backslash";

impl Markup for Latex {
    fn escape(&self, text: &str) -> String {
        if text.parse::<f64>().is_ok_and(f64::is_finite) && !text.contains('E') {
            return match text.split_once('e') {
                Some((digits, exponent)) => format!("${digits} \\times 10^{{{exponent}}}$"),
                None => format!("${text}$"),
            };
        }
        let escape = |c: char| match (c, MATH.split(' ').find_map(|entry| entry.strip_prefix(c))) {
            (_, Some(command)) => format!("${command}$"),
            ('#' | '$' | '%' | '&' | '_' | '{' | '}', _) => format!("\\{c}"),
            ('~' | '^', _) => format!("\\{c}{{}}"),
            // After a line break these would be read as its options.
            ('[' | ']' | '*', _) => format!("{{{c}}}"),
            ('"', _) => "''".into(),
            ('Ð' | 'Þ' | 'ð' | 'þ', _) => format!("{{[U+{:04X}]}}", c as u32),
            (' '..='~' | 'À'..='ÿ' | '–' | '—' | '‘' | '’' | '“' | '”' | '…', _) => c.to_string(),
            _ if "ĆćČčĎďĚěĞğŁłŃńŇňŐőŒœŘřŚśŞşŠšŤťŮůŰűŹźŻżŽž".contains(c) => {
                c.to_string()
            }
            _ => format!("{{[U+{:04X}]}}", c as u32),
        };
        one_line(text).map(escape).collect()
    }

    fn title(&self, text: &str, level: usize) -> String {
        format!("\\{}section*{{{text}}}", "sub".repeat(level - 1))
    }

    fn open(&self, header: Option<String>, widths: &[usize], labels: usize) -> String {
        let columns: String = (0..widths.len()).map(|i| if i < labels { 'l' } else { 'r' }).collect();
        format!(
            "\\begin{{tabular}}{{{columns}}}\n\\hline\n{}",
            header.map_or(String::new(), |header| header + "\n\\hline\n")
        )
    }

    fn separators(&self) -> [&'static str; 3] {
        ["", " & ", " \\\\"]
    }

    fn close(&self) -> &'static str {
        "\\hline\n\\end{tabular}\n"
    }

    fn comment(&self, text: &str) -> Option<String> {
        Some(format!("% {}", one_line(text).collect::<String>()))
    }
}
