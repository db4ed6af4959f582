use std::io::{Read, Write};
use std::net::{TcpListener, TcpStream};
use std::process::Stdio;
use std::thread::sleep;
use std::time::{Duration, Instant};

use crate::sandbox::{Outcome, Sandbox, wait_until};
use crate::server::{Reply, Request, Server, archive, ring, ring_archive};

const GRAPH: &str = "cache/graphs/Test/ring.mtx";

fn line(server: &Server) -> String {
    format!("fetch Test/ring --mirror {} --retry-delay 10 --stall-timeout 2", server.url)
}

/// Fetches from a server that answers so, and returns where each of its requests started.
fn survives(answer: impl Fn(&Request, &mut Reply) + Send + Sync + 'static) -> Vec<Option<usize>> {
    let (sandbox, server) = (Sandbox::new(), Server::new(answer));
    sandbox.run(&line(&server)).succeeds();
    assert_eq!(sandbox.read(GRAPH), ring(2000));
    server.requests().iter().map(|request| request.range_start).collect()
}

/// Returns how many requests were made.
fn refuses(message: &str, answer: impl Fn(&Request, &mut Reply) + Send + Sync + 'static) -> usize {
    let (sandbox, server) = (Sandbox::new(), Server::new(answer));
    sandbox.run(&line(&server)).fails().says(message);
    assert!(!sandbox.path(GRAPH).exists());
    server.requests().len()
}

fn sound(request: &Request, reply: &mut Reply) {
    reply.file(request, &ring_archive());
}

#[test]
fn a_redirect_to_another_port_is_followed_with_its_range() {
    let host = Server::new(|request, reply| {
        reply.part_of_file(request, &ring_archive(), if request.earlier == 0 { 1000 } else { usize::MAX })
    });
    let url = host.url.clone();
    survives(move |request, reply| reply.status(301, &format!("Location: {url}{}\r\n", request.path)));
    assert_eq!(host.requests()[1].range_start, Some(1000));
}

#[test]
fn cut_connections_are_resumed_for_as_long_as_they_bring_something() {
    let starts = survives(|request, reply| reply.part_of_file(request, &ring_archive(), 700));
    assert!(starts.len() > 8 && starts[..3] == [None, Some(700), Some(1400)]);
}

#[test]
fn a_200_in_reply_to_a_range_starts_over() {
    let ignoring = |request: &Request| Request { range_start: None, ..request.clone() };
    let starts = survives(move |request, reply| {
        reply.part_of_file(&ignoring(request), &ring_archive(), if request.earlier == 0 { 900 } else { usize::MAX })
    });
    assert_eq!(starts, [None, Some(900)]);
}

#[test]
fn a_busy_server_is_tried_again_after_the_wait_that_it_asks_for() {
    let start = Instant::now();
    let starts = survives(|request, reply| match request.earlier {
        0 => reply.status(429, "Retry-After: 1\r\n"),
        1 => reply.status(500, ""),
        2 => reply.status(503, ""),
        _ => sound(request, reply),
    });
    assert!(starts.len() == 4 && start.elapsed() >= Duration::from_secs(1));
}

#[test]
fn retries_are_bounded_and_back_off() {
    assert_eq!(refuses("gave up after 6 tries", |_, reply| reply.status(502, "")), 6);
    refuses("trying again in 0.2 s", |_, reply| reply.status(429, ""));
}

#[test]
fn a_stall_is_tried_again() {
    let starts = survives(|request, reply| {
        reply.part_of_file(request, &ring_archive(), if request.earlier == 0 { 500 } else { usize::MAX });
        sleep(Duration::from_secs(30));
    });
    assert_eq!(starts, [None, Some(500)]);
}

#[test]
fn a_slow_download_that_moves_never_times_out() {
    let starts = survives(|_, reply| {
        let bytes = ring_archive();
        reply.head(200, bytes.len(), "");
        bytes.chunks(bytes.len() / 20).for_each(|piece| (sleep(Duration::from_millis(250)), reply.bytes(piece)).0);
    });
    assert_eq!(starts, [None]);
}

#[test]
fn a_missing_graph_gets_near_names() {
    for status in [403, 404] {
        assert_eq!(refuses("did you mean Other/rings?", move |_, reply| reply.status(status, "")), 1);
    }
    Sandbox::new()
        .run(&format!("fetch ring --mirror {}", Server::new(sound).url))
        .fails()
        .says("did you mean Test/ring");
}

#[test]
fn what_is_no_sound_archive_is_refused() {
    refuses("an HTML page", |request, reply| reply.file(request, b"<!DOCTYPE html><p>Please log in"));
    refuses("has no member ring/ring.mtx", |request, reply| {
        reply.file(request, &archive(&[("ring/ring_coord.mtx", "x")]))
    });
    refuses("the collection's index says", |request, reply| {
        reply.file(request, &archive(&[("ring/ring.mtx", &ring(1999))]))
    });
    refuses("damaged", |request, reply| reply.file(request, &ring_archive()[..3000]));
    refuses("damaged", |request, reply| {
        let mut bytes = ring_archive();
        let checksum = bytes.len() - 6;
        bytes[checksum] ^= 1;
        reply.file(request, &bytes);
    });
}

#[test]
fn a_wrong_checksum_is_refused_until_it_is_accepted() {
    for (id, member) in [("LAW/cnr-2000", "cnr-2000/cnr-2000.mtx"), ("DIMACS10/asia_osm", "asia_osm/asia_osm.mtx")] {
        let (sandbox, server) =
            (Sandbox::new(), Server::new(move |request, reply| reply.file(request, &archive(&[(member, &ring(5))]))));
        let line = format!("fetch {id} --mirror {}", server.url);
        sandbox.run(&line).fails().says("SHA-256").says("--accept-changed");
        assert!(!sandbox.path(&format!("cache/graphs/{id}.mtx")).exists());
        sandbox.run(&format!("{line} --accept-changed")).succeeds();
        assert_eq!(sandbox.read(&format!("cache/graphs/{id}.mtx")), ring(5));
    }
}

#[test]
fn members_come_in_any_order_and_none_is_written_elsewhere() {
    let sandbox = Sandbox::new();
    let outside = sandbox.path("absolute").to_string_lossy().into_owned();
    let members = [
        ("ring/ring_b.mtx", "x"),
        ("../../../escaped", "x"),
        (&outside, "x"),
        ("../ring/ring.mtx", "x"),
        ("ring/ring.mtx", &ring(2000)),
    ];
    let bytes = archive(&members);
    sandbox.run(&line(&Server::new(move |request, reply| reply.file(request, &bytes)))).succeeds();
    assert_eq!(sandbox.read(GRAPH), ring(2000));
    assert!(!sandbox.path("escaped").exists() && !sandbox.path("absolute").exists());
    sandbox.run("fetch ../up").fails().says("is not Group/Name");
}

#[test]
fn a_full_disk_is_named_and_loses_nothing() {
    refuses("the disk is too full", |_, reply| reply.head(200, 1 << 60, ""));
    // Writes fail past 4 KiB, which is inside the archive, and then past 15 KiB, inside the graph.
    let (sandbox, server) = (Sandbox::new(), Server::new(sound));
    for blocks in ["-f 8", "-f 30"] {
        Outcome::of(&mut sandbox.limited(blocks, &line(&server))).fails().says("cannot write");
        assert!(!sandbox.path(GRAPH).exists());
    }
    sandbox.run(&line(&server)).succeeds();
    assert_eq!(sandbox.read(GRAPH), ring(2000));
    assert!(server.requests()[1..].iter().all(|request| request.range_start.is_some()));
}

#[test]
fn a_killed_fetch_leaves_no_graph_and_is_resumed() {
    let server = Server::new(|request, reply| {
        reply.part_of_file(request, &ring_archive(), if request.earlier == 0 { 2000 } else { usize::MAX });
        sleep(Duration::from_secs(60));
    });
    let (sandbox, line) = (Sandbox::new(), format!("fetch Test/ring --mirror {}", server.url));
    let mut fetch = sandbox.command(&line).stdout(Stdio::null()).stderr(Stdio::null()).spawn().unwrap();
    wait_until("the first bytes are there", || {
        sandbox.path("cache/graphs/Test/ring.tar.gz.part").metadata().is_ok_and(|part| part.len() == 2000)
    });
    fetch.kill().unwrap();
    fetch.wait().unwrap();
    assert!(!sandbox.path(GRAPH).exists());
    sandbox.run(&line).succeeds();
    assert_eq!((sandbox.read(GRAPH), server.requests()[1].range_start), (ring(2000), Some(2000)));
}

#[test]
fn a_part_of_another_archive_is_dropped() {
    let (sandbox, server) = (Sandbox::new(), Server::new(sound));
    std::fs::create_dir_all(sandbox.path("cache/graphs/Test")).unwrap();
    sandbox.write(
        "cache/graphs/Test/ring.tar.gz.part",
        &archive(&[("ring/ring.mtx", &ring(1500).replace('1', "2"))])[..900],
    );
    sandbox.run(&line(&server)).succeeds();
    assert_eq!(sandbox.read(GRAPH), ring(2000));
}

#[test]
fn concurrent_fetches_download_once_and_a_cached_graph_needs_no_network() {
    let (sandbox, server) =
        (Sandbox::new(), Server::new(|request, reply| (sleep(Duration::from_millis(500)), sound(request, reply)).0));
    std::thread::scope(|scope| (0..3).for_each(|_| _ = scope.spawn(|| sandbox.run(&line(&server)).succeeds())));
    assert_eq!((server.requests().len(), sandbox.read(GRAPH)), (1, ring(2000)));
    assert!(!sandbox.run("fetch Test/ring").succeeds().errors.contains("trying again"));
    sandbox.run("inspect Test/ring --json").succeeds().says("\"edges\":2000");
}

#[test]
fn a_proxy_is_honoured() {
    let (sandbox, proxy) = (Sandbox::new(), Server::new(sound));
    Outcome::of(sandbox.command("fetch Test/ring --retry-delay 1").env("http_proxy", &proxy.url)).succeeds();
    assert_eq!(proxy.requests()[0].path, "http://127.0.0.1:1/MM/Test/ring.tar.gz");
}

#[test]
fn an_error_names_the_url_that_a_redirect_led_to() {
    let refusing = Server::new(|_, reply| reply.status(404, ""));
    for host in [refusing.url.as_str(), "http://127.0.0.1:1"] {
        let location = format!("Location: {host}/moved.tar.gz\r\n");
        refuses(&format!("{host}/moved.tar.gz (redirected from http"), move |_, reply| reply.status(302, &location));
    }
    refuses("set both https_proxy and http_proxy", |_, reply| reply.status(302, "Location: https://127.0.0.1:1/\r\n"));
}

#[test]
fn a_socks_proxy_is_honoured() {
    let (sandbox, server) = (Sandbox::new(), Server::new(sound));
    let (proxy, target) = (TcpListener::bind("127.0.0.1:0").unwrap(), server.url.replace("http://", ""));
    let url = format!("socks5://{}", proxy.local_addr().unwrap());
    // Whatever it is asked for, it connects to the server.
    std::thread::spawn(move || {
        for mut client in proxy.incoming().flatten() {
            client.read_exact(&mut [0; 3]).unwrap();
            client.write_all(&[5, 0]).unwrap();
            client.read_exact(&mut [0; 10]).unwrap();
            client.write_all(&[5, 0, 0, 1, 0, 0, 0, 0, 0, 0]).unwrap();
            let mut server = TcpStream::connect(&target).unwrap();
            let (mut from, mut to) = (client.try_clone().unwrap(), server.try_clone().unwrap());
            std::thread::spawn(move || std::io::copy(&mut from, &mut to));
            std::io::copy(&mut server, &mut client).unwrap();
        }
    });
    Outcome::of(sandbox.command("fetch Test/ring --retry-delay 1").env("all_proxy", url)).succeeds();
    assert_eq!(sandbox.read(GRAPH), ring(2000));
}
