//! The `dyngraph` command, run as a user runs it. Every server is on loopback.

mod budgets;
mod clusters;
mod fetching;
mod harnesses;
mod inspecting;
mod installing;
mod little_room;
mod manual;
mod own_crate;
mod paper;
mod peers;
mod reporting;
mod resuming;
mod rounds;
mod runners;
mod sandbox;
mod server;
mod stored;
mod submitting;
mod verdicts;
mod wear;
