//! An HTTP server on loopback that misbehaves to order, and archives for it to serve.

use std::io::{BufRead, BufReader, Write};
use std::net::{TcpListener, TcpStream};
use std::path::PathBuf;
use std::sync::{Arc, Mutex};

pub(crate) const INDEX: &str =
    "2\n31-Oct-2023 18:12:37\nTest,ring,2000,2000,2000,1,1,0,0,0,0,graph,2000\nOther,rings,9,9,9,1,1,0,0,0,0,graph,9\n";

#[derive(Clone)]
pub(crate) struct Request {
    pub(crate) path: String,
    pub(crate) range_start: Option<usize>,
    /// How many requests for an archive came before.
    pub(crate) earlier: usize,
}

pub(crate) struct Server {
    pub(crate) url: String,
    requests: Arc<Mutex<Vec<Request>>>,
}

pub(crate) struct Reply(TcpStream);

impl Server {
    /// Serves the index, and leaves archives to `answer`.
    pub(crate) fn new(answer: impl Fn(&Request, &mut Reply) + Send + Sync + 'static) -> Self {
        Self::listen(move |request, reply| {
            if request.path.ends_with("/files/ssstats.csv") {
                reply.file(request, INDEX.as_bytes())
            } else {
                answer(request, reply)
            }
        })
    }

    pub(crate) fn of_folder(folder: PathBuf) -> Self {
        Self::listen(move |request, reply| match std::fs::read(folder.join(&request.path[1..])) {
            Ok(bytes) => reply.file(request, &bytes),
            Err(_) => reply.status(404, ""),
        })
    }

    fn listen(answer: impl Fn(&Request, &mut Reply) + Send + Sync + 'static) -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let server = Self { url: format!("http://{}", listener.local_addr().unwrap()), requests: Arc::default() };
        let (requests, answer) = (Arc::clone(&server.requests), Arc::new(answer));
        std::thread::spawn(move || {
            for stream in listener.incoming().flatten() {
                let head: Vec<_> =
                    BufReader::new(&stream).lines().map_while(Result::ok).take_while(|line| !line.is_empty()).collect();
                let Some(path) = head.first().and_then(|line| line.split(' ').nth(1)) else { continue };
                let range_start = head.iter().find_map(|line| {
                    line.to_lowercase().strip_prefix("range: bytes=")?.strip_suffix('-')?.parse().ok()
                });
                let request = Request { path: path.to_owned(), range_start, earlier: requests.lock().unwrap().len() };
                requests.lock().unwrap().extend(path.ends_with(".tar.gz").then(|| request.clone()));
                let answer = Arc::clone(&answer);
                std::thread::spawn(move || answer(&request, &mut Reply(stream)));
            }
        });
        server
    }

    /// The requests for archives so far.
    pub(crate) fn requests(&self) -> Vec<Request> {
        self.requests.lock().unwrap().clone()
    }
}

impl Reply {
    pub(crate) fn head(&mut self, status: u16, len: usize, headers: &str) {
        self.bytes(
            format!("HTTP/1.1 {status} -\r\nConnection: close\r\nContent-Length: {len}\r\n{headers}\r\n").as_bytes(),
        );
    }

    pub(crate) fn bytes(&mut self, bytes: &[u8]) {
        let _ = self.0.write_all(bytes);
    }

    pub(crate) fn status(&mut self, status: u16, headers: &str) {
        self.head(status, 0, headers);
    }

    /// Answers as a sound server does, and returns after at most `most` bytes.
    pub(crate) fn part_of_file(&mut self, request: &Request, bytes: &[u8], most: usize) {
        let (len, start) = (bytes.len(), request.range_start.unwrap_or(0));
        match request.range_start {
            Some(start) if start >= len => return self.status(416, &format!("Content-Range: bytes */{len}\r\n")),
            Some(start) => self.head(206, len - start, &format!("Content-Range: bytes {start}-{}/{len}\r\n", len - 1)),
            None => self.head(200, len, ""),
        }
        self.bytes(&bytes[start..len.min(start.saturating_add(most))]);
    }

    pub(crate) fn file(&mut self, request: &Request, bytes: &[u8]) {
        self.part_of_file(request, bytes, usize::MAX);
    }
}

pub(crate) fn ring(vertices: usize) -> String {
    let entries: String =
        (0..vertices).map(|vertex| format!("{} {}\n", vertex + 1, (vertex + 1) % vertices + 1)).collect();
    format!("%%MatrixMarket matrix coordinate pattern general\n{vertices} {vertices} {vertices}\n{entries}")
}

/// With the collection's oddities: a magic without a version, and bytes after the end. Names are
/// stored as they are, whatever they say.
pub(crate) fn archive(members: &[(&str, &str)]) -> Vec<u8> {
    let mut tar = tar::Builder::new(Vec::new());
    for (name, content) in members {
        let mut header = tar::Header::new_old();
        header.as_mut_bytes()[..name.len()].copy_from_slice(name.as_bytes());
        header.as_mut_bytes()[124..136].copy_from_slice(format!("{:>11o} ", content.len()).as_bytes());
        header.as_mut_bytes()[257..262].copy_from_slice(b"ustar");
        header.set_cksum();
        tar.append(&header, content.as_bytes()).unwrap();
    }
    let mut packed = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    packed.write_all(&[&tar.into_inner().unwrap()[..], b"left over"].concat()).unwrap();
    packed.finish().unwrap()
}

pub(crate) fn ring_archive() -> Vec<u8> {
    archive(&[("ring/ring.mtx", &ring(2000))])
}
