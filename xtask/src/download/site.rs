//! The options of downloads.

/// Where and how graphs are downloaded.
#[derive(clap::Args, Clone, Debug)]
#[command(next_help_heading = "Downloads")]
pub(crate) struct Site {
    /// The collection's site, or a copy of it
    #[arg(long, env = "DYNGRAPH_MIRROR", default_value = "https://sparse.tamu.edu", value_name = "URL")]
    pub(super) mirror: String,
    /// Keep a download whose checksum or size is not the one on record
    #[arg(long)]
    pub(super) accept_changed: bool,
    /// Try again after this many seconds without data
    #[arg(long, default_value_t = 60, value_name = "S", value_parser = clap::value_parser!(u64).range(1..1_000_000))]
    pub(super) stall_timeout: u64,
    /// The first wait before trying again, in milliseconds; it doubles each time
    #[arg(long, default_value_t = 1000, value_name = "MS")]
    pub(super) retry_delay: u32,
}
