//! Tables and captions as LaTeX that pdfLaTeX takes. All text is escaped here, whatever it came from.

use dyngraph_experiments::format;
use dyngraph_experiments::table::Table;

use crate::figures::Figure;

const PREAMBLE: &str = r"\documentclass{article}
\usepackage[T1]{fontenc}
\usepackage[utf8]{inputenc}
\usepackage[textwidth=7in, vmargin=2cm]{geometry}
\usepackage{array, booktabs, graphicx, lmodern, longtable, url}
% Shrinks a table that is wider than the text.
\newcommand{\fitted}[1]{\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{#1}}
";

/// A column whose text is longer, in letters, is broken into lines.
const WIDEST_LINE: usize = 45;
/// A table with more lines than this goes over several pages.
const LINES_ON_A_PAGE: usize = 50;
const RAISED_DIGITS: &str = "⁰¹²³⁴⁵⁶⁷⁸⁹";

/// A document with each figure and table. The paper's figures keep their numbers, and the others follow.
pub(super) fn document(figures: &[Figure], tables: &[(&str, &Table)]) -> String {
    let mut text = format!("{PREAMBLE}\\begin{{document}}\n");
    let mut last_number = 11;
    for figure @ Figure { stem, .. } in figures {
        last_number += u8::from(figure.number().is_none());
        let (before, caption) =
            (figure.number().unwrap_or(last_number) - 1, escape(&format!("{}. {}", figure.title, figure.caption)));
        text += &format!(
            "\n\\begin{{figure}}[!htp]\n\\setcounter{{figure}}{{{before}}}\n\\centering\n\
             \\includegraphics[width=\\linewidth]{{{stem}.pdf}}\n\\caption{{{caption}}}\n\\label{{{stem}}}\n\\end{{figure}}\n"
        );
    }
    text += "\n\\clearpage\n\\footnotesize\n\\setlength{\\tabcolsep}{4pt}\n";
    for (stem, table) in tables {
        text += &if is_long(table) {
            format!("\n\\clearpage\n\\input{{{stem}.tex}}\n")
        } else {
            format!(
                "\n\\begin{{table}}[!htp]\n\\centering\\footnotesize\n\\caption{{{}}}\n\\label{{{stem}}}\n\
                 \\fitted{{\\input{{{stem}.tex}}}}\n\\end{{table}}\n",
                escape(&table.title)
            )
        };
    }
    text + "\n\\clearpage\n\\nocite{*}\n\\bibliographystyle{plain}\n\\bibliography{references}\n\\end{document}\n"
}

/// A `tabular`, or a `longtable` with its caption if a page cannot hold it.
pub(super) fn table(table: &Table) -> String {
    let row = |row: &Vec<String>| Vec::from_iter(row.iter().map(|text| escape(text))).join(" & ") + " \\\\\n";
    let columns: String = (0..table.header.len()).map(|column| column_type(table, column)).collect();
    let (header, body) = (row(&table.header), String::from_iter(table.rows.iter().map(row)));
    let header = format!("\\toprule\n{header}\\midrule\n");
    let (kind, header) = if is_long(table) {
        (
            "longtable",
            format!("\\caption{{{}}} \\\\\n{header}\\endfirsthead\n{header}\\endhead\n", escape(&table.title)),
        )
    } else {
        ("tabular", header)
    };
    format!(
        "% Needs the packages array, booktabs and longtable.\n\
         \\begin{{{kind}}}{{@{{}}{columns}@{{}}}}\n{header}{body}\\bottomrule\n\\end{{{kind}}}%\n"
    )
}

fn column_type(table: &Table, column: usize) -> &'static str {
    let is_wide = table.rows.iter().any(|row| row[column].chars().count() > WIDEST_LINE);
    match column {
        _ if table.has_numbers(column) => "r",
        _ if is_wide => r">{\raggedright\arraybackslash}p{0.26\linewidth}",
        // Beside sentences, other words are broken into lines too.
        _ if table.ends_in_sentences => r">{\raggedright\arraybackslash}p{0.095\linewidth}",
        _ => "l",
    }
}

fn is_long(table: &Table) -> bool {
    let lines = |row: &Vec<String>| row.iter().map(|text| text.chars().count().div_ceil(WIDEST_LINE)).max();
    table.rows.iter().filter_map(lines).sum::<usize>() > LINES_ON_A_PAGE
}

fn escape(text: &str) -> String {
    let mut escaped = String::new();
    let mut letters = text.chars().peekable();
    while let Some(letter) = letters.next() {
        if let Some(first) = lowered(letter) {
            let rest = std::iter::from_fn(|| letters.next_if(|&next| lowered(next).is_some()).and_then(lowered));
            escaped += &format!("$^{{{first}{}}}$", String::from_iter(rest));
            continue;
        }
        escaped += &match letter {
            '#' | '$' | '%' | '&' | '_' | '{' | '}' => format!("\\{letter}"),
            '\\' => r"\textbackslash{}".to_owned(),
            '^' => r"\textasciicircum{}".to_owned(),
            '~' => r"\textasciitilde{}".to_owned(),
            '<' => r"\textless{}".to_owned(),
            '>' => r"\textgreater{}".to_owned(),
            '|' => r"\textbar{}".to_owned(),
            '×' => r"$\times$".to_owned(),
            'µ' => r"$\mu$".to_owned(),
            '†' => r"$^\dagger$".to_owned(),
            '–' => "--".to_owned(),
            // At the start of a row, a bracket or a star would belong to the line break before it.
            '[' | ']' | '*' | '`' => format!("{{{letter}}}"),
            '-' | ',' | '\'' if letters.peek() == Some(&letter) => format!("{letter}{{}}"),
            _ if letter.is_control() => " ".to_owned(),
            ' '..='~' | 'À'..='ÿ' => letter.to_string(),
            // pdfLaTeX stops at a letter that its fonts lack.
            _ => format!("{{{}}}", format::code_point(letter)),
        };
    }
    escaped
}

/// The plain form of a raised sign or digit.
fn lowered(letter: char) -> Option<char> {
    let digit = RAISED_DIGITS.chars().zip('0'..='9').find(|pair| pair.0 == letter);
    digit.map(|pair| pair.1).or((letter == '⁻').then_some('-'))
}

#[cfg(test)]
mod tests {
    use super::escape;

    #[test]
    fn no_text_becomes_a_command() {
        assert_eq!(
            escape(r"\input{a_b} 5% & $x^2$ #1"),
            r"\textbackslash{}input\{a\_b\} 5\% \& \$x\textasciicircum{}2\$ \#1"
        );
        assert_eq!(escape("[é--中]\n"), "{[}é-{}-{[U+4E2D]}{]} ");
        assert_eq!(escape("2.5×10⁻¹², 3 µs"), r"2.5$\times$10$^{-12}$, 3 $\mu$s");
    }
}
