//! Web graphs: the copying model (Kumar et al., "Stochastic Models for the Web Graph", 2000), within each site.
//!
//! A site is a range of ids, as in a crawl that is sorted by URL. A page keeps most of the links of the page before it, and
//! adds a few. Links come in runs of consecutive ids: some go to the site's menu, which is its first pages, and the others
//! to pages nearby. These are the locality, similarity and consecutivity that Boldi and Vigna (2004) found in real crawls.

use std::ops::Range;

use super::draws::{Block, share_of};

/// The share of the pages that have no outgoing link, as in cnr-2000.
const DEAD_ENDS: f64 = 0.25;
/// Most pages lie in large sites.
const SITE_PAGES: (f64, f64) = (8.0, 8192.0);
/// The chance that a page copies the page before it, and does not start a new section of its site.
const COPYING: f64 = 0.85;
/// The share of a page's links that go to the menu.
const MENU_SHARE: f64 = 0.55;
/// The sections' numbers of links follow a power law with this exponent.
const LINKS_EXPONENT: f64 = 1.8;
/// The share of the links that come from other sites.
const OUTSIDE_SHARE: f64 = 0.01;

pub(super) fn draw(block: &mut Block) {
    for site in block.draws.groups(block.columns.clone(), |draws| draws.on_any_scale(SITE_PAGES.0, SITE_PAGES.1)) {
        link_within(block, site.clone());
        link_from_outside(block, site);
    }
}

fn has_links(page: u32) -> bool {
    share_of(page) >= DEAD_ENDS
}

fn link_within(block: &mut Block, site: Range<u32>) {
    let least_links = block.rate / (1.0 - DEAD_ENDS) * (1.0 - LINKS_EXPONENT.recip());
    let (mut runs, mut pages) = (Vec::new(), site.clone().filter(|&page| has_links(page)).peekable());
    while let Some(page) = pages.next() {
        if runs.is_empty() || !block.draws.chance(COPYING) {
            let links = block.draws.heavy_tailed(least_links, LINKS_EXPONENT).min(site.len() as f64);
            runs = section(block, &site, page, links);
        }
        // Its links to the pages that follow it make the site deep, and reach the dead ends.
        let following = page + 1..pages.peek().map_or(site.end, |next| next + 1);
        let len = block.draws.about(least_links / 8.0);
        let own = run_near(block, &site, page, len);
        let targets = runs.iter().cloned().chain([following, own]).flatten();
        block.entries.extend(targets.map(|target| (target, page)));
    }
}

/// The runs of links that the pages of a section share.
fn section(block: &mut Block, site: &Range<u32>, page: u32, links: f64) -> Vec<Range<u32>> {
    let in_menu = block.draws.about((links * MENU_SHARE).min(block.rate));
    let (mut runs, mut left) = (Vec::new(), (links as u32).saturating_sub(in_menu));
    runs.push(site.start..site.end.min(site.start.saturating_add(in_menu)));
    while left > 0 {
        let len = block.draws.on_any_scale(1.0, left.into()).clamp(1, left);
        runs.push(run_near(block, site, page, len));
        left -= len;
    }
    runs
}

fn run_near(block: &mut Block, site: &Range<u32>, page: u32, len: u32) -> Range<u32> {
    let distance = block.draws.heavy_tailed(4.0, 0.8) as u32 % site.len() as u32;
    let start = if block.draws.chance(0.5) { page.saturating_sub(distance) } else { page.saturating_add(distance) };
    let start = start.clamp(site.start, site.end - 1);
    start..site.end.min(start.saturating_add(len))
}

/// A link to the home page is repeated on some consecutive pages of another site, which is more often near than far.
fn link_from_outside(block: &mut Block, site: Range<u32>) {
    let home = site.clone().find(|&page| has_links(page)).unwrap_or(site.start);
    let mut left = 2 + block.draws.about(site.len() as f64 * block.rate * OUTSIDE_SHARE);
    while left > 0 {
        let (len, vertices) = (block.draws.on_any_scale(1.0, left.into()).clamp(1, left), u64::from(block.vertices));
        let distance = u64::from(block.draws.on_any_scale(site.len() as f64, vertices as f64)) % vertices;
        let first = (u64::from(home) + if block.draws.chance(0.5) { distance } else { vertices - distance }) % vertices;
        let sources = (first as u32..block.vertices).filter(|&page| has_links(page)).take(len as usize);
        block.entries.extend(sources.map(|source| (home, source)));
        left -= len;
    }
}
