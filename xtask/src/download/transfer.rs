//! One file over HTTP, through cut connections, stalls and busy servers.

use std::fs::{File, OpenOptions};
use std::io::{Read, Write};
use std::path::Path;
use std::time::Duration;

use anyhow::{Context, Result, anyhow};
use reqwest::StatusCode;
use reqwest::blocking::{Client, Response};
use reqwest::header::{CONTENT_RANGE, RANGE, RETRY_AFTER};

use super::route::Route;
use super::site::Site;
use crate::{cache, console};

/// Tries in a row that bring no new byte.
const MOST_TRIES: u32 = 6;
const LONGEST_WAIT: Duration = Duration::from_secs(300);

/// The site has no such file.
#[derive(Debug, thiserror::Error)]
#[error("the site has no such file ({0})")]
pub(super) struct Missing(StatusCode);

enum Setback {
    /// Another try may succeed, not before the wait that the server asked for.
    Passing(anyhow::Error, Option<Duration>),
    Final(anyhow::Error),
}

fn passing(error: impl Into<anyhow::Error>) -> Setback {
    Setback::Passing(error.into(), None)
}

/// Completes the file at `partial` with the site's file `inside`, going on from the bytes it has.
pub(super) fn download(site: &Site, inside: &str, partial: &Path, name: &str) -> Result<()> {
    let url = format!("{}/{inside}", site.mirror.trim_end_matches('/'));
    let route = Route::new(&url);
    // The blocking client applies its timeout to each read, so a slow download that moves goes on.
    let client = Client::builder()
        .timeout(Duration::from_secs(site.stall_timeout))
        .user_agent(concat!("dyngraph/", env!("CARGO_PKG_VERSION")))
        .redirect(route.policy())
        .build()?;
    let mut file = OpenOptions::new()
        .create(true)
        .append(true)
        .open(partial)
        .with_context(|| format!("cannot write {}", partial.display()))?;
    let (mut failures, mut furthest) = (0, file.metadata()?.len());
    loop {
        route.start_again();
        let (error, asked_wait) = match try_once(&client, &url, &mut file, partial, name) {
            Ok(()) => return Ok(()),
            Err(Setback::Passing(error, wait)) => (error, wait),
            Err(Setback::Final(error)) => {
                if file.metadata()?.len() == 0 {
                    std::fs::remove_file(partial)?;
                }
                return Err(error.context(route.to_string()));
            }
        };
        let len = file.metadata()?.len();
        failures = if len > furthest { 1 } else { failures + 1 };
        furthest = furthest.max(len);
        if failures == MOST_TRIES {
            return Err(error.context(format!(
                "{route}: gave up after {MOST_TRIES} tries; {}fetch again to resume",
                route.proxy_hint()
            )));
        }
        let wait = (Duration::from_millis(site.retry_delay.into()) * (1 << (failures - 1)))
            .max(asked_wait.unwrap_or_default())
            .min(LONGEST_WAIT);
        console::note(format_args!("{name}: {route}: {error:#}; trying again in {:.1} s", wait.as_secs_f64()));
        std::thread::sleep(wait);
    }
}

fn try_once(client: &Client, url: &str, file: &mut File, partial: &Path, name: &str) -> Result<(), Setback> {
    let disk = |error: std::io::Error| {
        Setback::Final(
            anyhow!(error).context(format!("cannot write {}; DYNGRAPH_CACHE moves the cache", partial.display())),
        )
    };
    let mut have = file.metadata().map_err(disk)?.len();
    let request = if have > 0 { client.get(url).header(RANGE, format!("bytes={have}-")) } else { client.get(url) };
    let mut response = request.send().map_err(|error| {
        if error.is_builder() || error.is_redirect() {
            Setback::Final(error.without_url().into())
        } else {
            passing(error.without_url())
        }
    })?;
    let header = |response: &Response, name| {
        response.headers().get(name).and_then(|value| value.to_str().ok()).unwrap_or_default().to_owned()
    };
    let range = header(&response, CONTENT_RANGE);
    match response.status() {
        StatusCode::OK => have = 0,
        StatusCode::PARTIAL_CONTENT if range.starts_with(&format!("bytes {have}-")) => {}
        StatusCode::RANGE_NOT_SATISFIABLE if range == format!("bytes */{have}") => return Ok(()),
        StatusCode::PARTIAL_CONTENT | StatusCode::RANGE_NOT_SATISFIABLE => {
            file.set_len(0).map_err(disk)?;
            return Err(passing(anyhow!("the server cannot go on from byte {have}")));
        }
        status @ (StatusCode::FORBIDDEN | StatusCode::NOT_FOUND | StatusCode::GONE) => {
            return Err(Setback::Final(Missing(status).into()));
        }
        status
            if status.is_server_error()
                || [StatusCode::TOO_MANY_REQUESTS, StatusCode::REQUEST_TIMEOUT].contains(&status) =>
        {
            return Err(Setback::Passing(
                anyhow!("the server answered {status}"),
                header(&response, RETRY_AFTER).parse().ok().map(Duration::from_secs),
            ));
        }
        status => return Err(Setback::Final(anyhow!("the server answered {status}"))),
    }
    let total = range
        .rsplit('/')
        .next()
        .and_then(|total| total.parse().ok())
        .or(response.content_length().map(|len| have + len));
    if let Some((needed, free)) = total
        .map(|total| total.saturating_sub(have))
        .zip(cache::free_bytes(partial))
        .filter(|(needed, free)| needed > free)
    {
        let (needed, free) = (console::bytes(needed), console::bytes(free));
        return Err(Setback::Final(anyhow!(
            "the disk is too full: {needed} are needed and {free} are free; DYNGRAPH_CACHE moves the cache"
        )));
    }

    let bar = console::download_bar(name, total).with_position(have).with_finish(indicatif::ProgressFinish::AndClear);
    let mut piece = vec![0; 1 << 18];
    while let read @ 1.. = response.read(&mut piece).map_err(passing)? {
        if have == 0 {
            if piece[..read].trim_ascii_start().starts_with(b"<") {
                return Err(Setback::Final(anyhow!(
                    "the server sent an HTML page, not the file; check the mirror, and any proxy or login page"
                )));
            }
            file.set_len(0).map_err(disk)?;
        }
        file.write_all(&piece[..read]).map_err(disk)?;
        have += read as u64;
        bar.set_position(have);
    }
    match total.filter(|&total| have < total) {
        Some(total) => Err(passing(anyhow!("the connection ended at byte {have} of {total}"))),
        None => Ok(()),
    }
}
