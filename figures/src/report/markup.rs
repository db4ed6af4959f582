//! The document as HTML and as Markdown. All text is escaped here, whatever it came from.

use base64::Engine;
use base64::engine::general_purpose::STANDARD;

use dyngraph_experiments::table::Table;

use super::Block;
use crate::figures::Figure;

/// One file that needs no other: `svgs` holds the picture of each figure.
pub(crate) fn to_html(blocks: &[Block<'_>], svgs: &[String]) -> String {
    let title = blocks
        .iter()
        .find_map(|block| if let Block::Title(text) = block { Some(*text) } else { None })
        .unwrap_or_default();
    format!(
        "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n<meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n\
         <title>{title}</title>\n<style>\n{}</style>\n</head>\n<body>\n{}</body>\n</html>\n",
        include_str!("style.css"),
        html_blocks(blocks, svgs),
    )
}

fn html_blocks(blocks: &[Block<'_>], svgs: &[String]) -> String {
    let element = |tag: &str, text: &str| format!("<{tag}>{}</{tag}>\n", escape_html(text));
    let block = |block: &Block<'_>| match block {
        Block::Title(text) => element("h1", text),
        Block::Heading(text) => format!("<h2 id=\"{}\">{text}</h2>\n", anchor(text)),
        Block::Contents => {
            let links = contents(blocks).map(|text| format!("<li><a href=\"#{}\">{text}</a></li>\n", anchor(text)));
            format!("<nav aria-label=\"Contents\"><ul>\n{}</ul></nav>\n", String::from_iter(links))
        }
        Block::Paragraph(text) => element("p", text),
        Block::Code(text) => element("pre", text),
        Block::List(items) => {
            format!("<ul>\n{}</ul>\n", items.iter().map(|item| element("li", item)).collect::<String>())
        }
        Block::Table(_, table) => element("h3", &table.title) + &html_table(table),
        Block::Figure(index, figure) => format!(
            "<figure{}>\n<div class=\"wide\"><img alt=\"{}\" src=\"data:image/svg+xml;base64,{}\"></div>\n{}</figure>\n",
            if figure.is_overview() { " class=\"overview\"" } else { "" },
            escape_html(&figure.title),
            STANDARD.encode(&svgs[*index]),
            element("figcaption", &caption(figure)),
        ),
        Block::Folded(title, inside) => {
            format!("<details>\n{}{}</details>\n", element("summary", title), html_blocks(inside, svgs))
        }
    };
    blocks.iter().map(block).collect()
}

pub(crate) fn to_markdown(blocks: &[Block<'_>]) -> String {
    let block = |block: &Block<'_>| match block {
        Block::Title(text) => format!("# {text}\n"),
        Block::Heading(text) => format!("## {text}\n"),
        Block::Contents => {
            let links = contents(blocks).map(|text| format!("[{text}](#{})", anchor(text)));
            format!("Contents: {}\n", Vec::from_iter(links).join(" · "))
        }
        Block::Paragraph(text) => escape_markdown(text) + "\n",
        Block::Code(text) => text.lines().map(|line| format!("    {line}\n")).collect(),
        Block::List(items) => items.iter().map(|item| format!("- {}\n", escape_markdown(item))).collect(),
        Block::Table(_, table) => format!("### {}\n\n{}", escape_markdown(&table.title), markdown_table(table)),
        Block::Figure(_, figure) => format!(
            "![{}](figures/{}.svg)\n\n{}\n",
            escape_markdown(&figure.title),
            figure.stem,
            escape_markdown(&caption(figure))
        ),
        Block::Folded(title, inside) => {
            format!("<details><summary>{}</summary>\n\n{}\n</details>\n", escape_html(title), to_markdown(inside))
        }
    };
    blocks.iter().map(block).collect::<Vec<_>>().join("\n")
}

/// The headings below the contents.
fn contents<'a>(blocks: &'a [Block<'_>]) -> impl Iterator<Item = &'static str> + 'a {
    let below = blocks.iter().skip_while(|block| !matches!(block, Block::Contents));
    below.filter_map(|block| if let Block::Heading(text) = block { Some(*text) } else { None })
}

/// As Markdown viewers make it of a heading.
fn anchor(heading: &str) -> String {
    heading.to_lowercase().replace(' ', "-").replace('?', "")
}

/// With the number that the figure has in the paper, if it has one.
pub(super) fn numbered_title(figure: &Figure) -> String {
    figure.number().map_or(String::new(), |number| format!("Figure {number}. ")) + &figure.title
}

fn caption(figure: &Figure) -> String {
    format!("{}. {}", numbered_title(figure), figure.caption)
}

fn html_table(table: &Table) -> String {
    let row = |tag: &str, row: &[String]| {
        let cell = |(column, text): (usize, &String)| {
            format!(
                "<{tag}{}>{}</{tag}>",
                if table.has_numbers(column) { " class=\"number\"" } else { "" },
                escape_html(text)
            )
        };
        format!("<tr>{}</tr>\n", row.iter().enumerate().map(cell).collect::<String>())
    };
    let body: String = table.rows.iter().map(|cells| row("td", cells)).collect();
    format!(
        "<div class=\"wide\"><table>\n<thead>{}</thead>\n<tbody>\n{body}</tbody></table></div>\n",
        row("th", &table.header)
    )
}

/// A table in Markdown, without its title.
pub(super) fn markdown_table(table: &Table) -> String {
    let row = |row: &Vec<String>| {
        format!("| {} |\n", row.iter().map(|text| escape_markdown(text)).collect::<Vec<_>>().join(" | "))
    };
    let rule = (0..table.header.len())
        .map(|column| if table.has_numbers(column) { "---:" } else { "---" }.to_owned())
        .collect();
    [&table.header, &rule].into_iter().chain(&table.rows).map(row).collect()
}

fn escape_html(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}

fn escape_markdown(text: &str) -> String {
    let escaped = |letter: char| {
        ["\\`*_[]<>|&~$".contains(letter).then_some('\\'), Some(if letter.is_control() { ' ' } else { letter })]
    };
    text.chars().flat_map(escaped).flatten().collect()
}
