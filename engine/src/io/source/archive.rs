//! The members of a zip or tar archive, and the files of a folder.
//!
//! A name in an archive is only compared and shown, never used as a path.

use std::collections::HashSet;
use std::fs::File;
use std::path::Path;

use super::container::Container;
use crate::io::error::{ErrorKind, Fault, Setting, quoted};
use crate::io::text::windows::Text;

/// The starts and the ends of the names that accompany a data set.
const PAPERS: [&str; 7] = ["readme", "license", "licence", "copying", "citation", "meta.", "manifest"];
const PAPER_ENDINGS: &[&str] = &[
    ".md",
    ".html",
    ".htm",
    ".pdf",
    ".bib",
    ".png",
    ".jpg",
    ".py",
    ".md5",
    ".sha1",
    ".sha256",
    ".crc",
    "sums",
    ".properties",
    ".yaml",
    ".yml",
    ".toml",
];
/// Folders may be nested so deep, which also ends a ring of links.
const MOST_FOLDERS: usize = 8;
const MOST_FILES: usize = 1 << 20;
const MOST_LISTED: usize = 20;
/// Enough for a commit that names as many files as a folder may have.
const LONGEST_COMMIT: usize = 256 << 20;

pub(crate) struct Member {
    pub(crate) name: String,
    unpack: Box<dyn Fn() -> Result<Text, Fault>>,
}

impl Member {
    pub(crate) fn text(&self) -> Result<Text, Fault> {
        (self.unpack)()
    }

    pub(crate) fn file_name(&self) -> &str {
        self.name.rsplit(['/', '\\']).next().unwrap_or_default()
    }

    /// The SuiteSparse Matrix Collection has its graph in `Name/Name.mtx`, beside other matrices.
    fn is_named_after_folder(&self) -> bool {
        self.name.split_once('/').is_some_and(|(folder, file)| file.strip_suffix(".mtx") == Some(folder))
    }

    fn is_paper(&self) -> bool {
        let name = self.file_name().to_lowercase();
        // Spark leaves `_SUCCESS`, and its unfinished work in `_temporary`.
        let is_marker = name.starts_with('_') && !name.contains('.');
        let is_aside = self.name.split('/').any(|folder| ["_temporary", "_spark_metadata"].contains(&folder));
        name.starts_with('.')
            || is_marker
            || is_aside
            || PAPERS.iter().any(|start| name.starts_with(start))
            || PAPER_ENDINGS.iter().any(|ending| name.ends_with(ending))
    }
}

pub(crate) fn members(container: Container, text: &Text) -> Result<Vec<Member>, Fault> {
    let list = lister(container).ok_or_else(|| container.lacks_feature())?;
    let members = list(text).map_err(|error| container.damaged(error))?;
    if members.iter().any(|member| member.name == "[Content_Types].xml" || member.name == "mimetype") {
        return Err(
            Fault::whole("a spreadsheet or another office document; save it as CSV").of_kind(ErrorKind::Unsupported)
        );
    }
    Ok(members)
}

/// The files in `folder` and below it, by their paths from there.
pub(crate) fn files(folder: &Path) -> Result<Vec<Member>, Fault> {
    let (mut members, mut waiting, mut entries) = (Vec::new(), vec![(folder.to_owned(), String::new(), 0)], 0);
    while let Some((folder, prefix, depth)) = waiting.pop() {
        for entry in folder.read_dir()? {
            let entry = entry?;
            let (path, name) = (entry.path(), format!("{prefix}{}", entry.file_name().display()));
            entries += 1;
            if depth > MOST_FOLDERS || entries > MOST_FILES {
                let cause = format!("over {MOST_FILES} files, or folders over {MOST_FOLDERS} deep");
                return Err(Fault::whole(cause).of_kind(ErrorKind::TooLarge));
            } else if ["_delta_log", ".hoodie"].iter().any(|log| entry.file_name() == *log) {
                let cause = "a Delta or Hudi table, whose folder keeps outdated parts too; export it as Parquet or CSV";
                return Err(Fault::whole(cause).of_kind(ErrorKind::Unsupported));
            } else if !path.is_dir() {
                let own_name = name.clone();
                let unpack = move || regular_file(&path).map_err(|error| Fault::from(error).in_member(&own_name));
                members.push(Member { name, unpack: Box::new(unpack) });
            } else if !entry.file_name().as_encoded_bytes().starts_with(b".") {
                waiting.push((path, name + "/", depth + 1));
            }
        }
    }
    members.sort_by(|one, other| one.name.cmp(&other.name));
    Ok(members)
}

/// Opening a pipe would wait for its writer.
fn regular_file(path: &Path) -> std::io::Result<Text> {
    if path.metadata()?.is_file() {
        Text::of_file(File::open(path)?)
    } else {
        Err(std::io::Error::other("it is no regular file"))
    }
}

/// The member that is `wanted`, or else those whose names allow them to be the graph. There is one at least.
pub(crate) fn candidates(mut members: Vec<Member>, wanted: Option<&str>) -> Result<Vec<Member>, Fault> {
    let all = listed(&members);
    if let Some(wanted) = wanted {
        let is_whole_name = members.iter().any(|member| member.name == wanted);
        members.retain(|member| wanted == if is_whole_name { &member.name } else { member.file_name() });
        if members.len() != 1 {
            let cause = format!("{} members are called {}; there is {all}", members.len(), quoted(wanted.as_bytes()));
            return Err(Fault::whole(cause).ambiguous(Setting::Member));
        }
    } else if members.iter().any(Member::is_named_after_folder) {
        members.retain(Member::is_named_after_folder);
    } else {
        let is_outdated = outdated_parts(&members)?;
        members.retain(|member| !member.is_paper() && !is_outdated(member));
    }
    if members.is_empty() {
        return Err(Fault::whole(format!("it holds no graph; it has {all}")).settled_by(Setting::Member));
    }
    Ok(members)
}

/// Databricks marks each write by `_started_ID`, and by `_committed_ID` once it is whole. Its parts have `-tid-ID-` in their
/// names, and a commit lists the older parts that it has replaced.
fn outdated_parts(members: &[Member]) -> Result<impl Fn(&Member) -> bool + use<>, Fault> {
    let (mut started, mut committed, mut removed) = (HashSet::new(), HashSet::new(), HashSet::new());
    for member in members {
        if let Some(id) = member.file_name().strip_prefix("_started_") {
            started.insert(id.to_owned());
        } else if let Some(id) = member.file_name().strip_prefix("_committed_") {
            committed.insert(id.to_owned());
            let commit = member.text()?.copy(0..LONGEST_COMMIT)?;
            let commit = String::from_utf8_lossy(&commit);
            let list =
                commit.split_once("\"removed\"").and_then(|(_, rest)| rest.split(']').next()).unwrap_or_default();
            removed.extend(list.split('"').skip(1).step_by(2).map(str::to_owned));
        }
    }
    Ok(move |member: &Member| {
        let id = member.file_name().split_once("-tid-").and_then(|(_, rest)| rest.split('-').next());
        removed.contains(member.file_name()) || id.is_some_and(|id| started.contains(id) && !committed.contains(id))
    })
}

pub(crate) fn listed(members: &[Member]) -> String {
    let names = members.iter().take(MOST_LISTED).map(|member| member.name.escape_debug().to_string());
    let rest = (members.len() > MOST_LISTED).then(|| format!("and {} more", members.len() - MOST_LISTED));
    if members.is_empty() { "no file".to_owned() } else { names.chain(rest).collect::<Vec<_>>().join(", ") }
}

type Lister = fn(&Text) -> std::io::Result<Vec<Member>>;

fn lister(container: Container) -> Option<Lister> {
    match container {
        #[cfg(feature = "zip")]
        Container::Zip => Some(zip_members),
        #[cfg(feature = "tar")]
        Container::Tar => Some(tar_members),
        _ => None,
    }
}

#[cfg(feature = "zip")]
fn zip_members(text: &Text) -> std::io::Result<Vec<Member>> {
    let archive = zip::ZipArchive::new(std::io::BufReader::new(text.reader()))?;
    let names = archive.file_names().map(|name| Ok(name?.into_owned())).collect::<std::io::Result<Vec<_>>>()?;
    let archive = std::rc::Rc::new(std::cell::RefCell::new(archive));
    let member = |(index, name)| {
        let archive = archive.clone();
        let unpack = move || super::spool::Spool::copy(archive.borrow_mut().by_index(index)?);
        Member { name, unpack: Box::new(move || unpack().map_err(|error| Container::Zip.damaged(error))) }
    };
    Ok(names.into_iter().enumerate().filter(|(_, name)| !name.ends_with('/')).map(member).collect())
}

/// The members stay where they lie in the archive.
#[cfg(feature = "tar")]
fn tar_members(text: &Text) -> std::io::Result<Vec<Member>> {
    let mut members = Vec::new();
    for entry in tar::Archive::new(text.reader()).entries_with_seek()? {
        let entry = entry?;
        let name = String::from_utf8_lossy(&entry.path_bytes()).trim_start_matches("./").to_owned();
        let (start, len) = (entry.raw_file_position() as usize, entry.size() as usize);
        let content = text.slice(start..start.saturating_add(len));
        if content.len() < len {
            let cause = format!("the archive ends inside {}", name.escape_debug());
            return Err(std::io::Error::new(std::io::ErrorKind::UnexpectedEof, cause));
        }
        if entry.header().entry_type().is_file() {
            members.push(Member { name, unpack: Box::new(move || Ok(content.clone())) });
        }
    }
    Ok(members)
}
