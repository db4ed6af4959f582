//! What the names in a header say.

const SOURCES: &[&str] = &["source", "src", "from", "start", "tail", "origin", "sender", "u", "1", "a", "row"];
const TARGETS: &[&str] = &[
    "target",
    "dst",
    "dest",
    "destination",
    "to",
    "end",
    "head",
    "receiver",
    "recipient",
    "v",
    "2",
    "b",
    "col",
    "column",
];
const WEIGHTS: &[&str] = &["weight", "weights", "w", "value", "cost", "length", "distance", "rating", "count"];
const TIMES: &[&str] = &["time", "timestamp", "ts", "t", "unixts", "unixtime", "date", "datetime", "year", "since"];
/// Words in the name of a weight, as in `combined_score`.
const SCORES: &[&str] = &[
    "weight",
    "score",
    "amount",
    "strength",
    "similarity",
    "confidence",
    "probability",
    "prob",
    "distance",
    "dist",
    "cost",
    "rating",
    "count",
    "frequency",
    "freq",
    "capacity",
    "correlation",
    "length",
];
/// Words in the names of other quantities.
const AMOUNTS: &[&str] =
    &["price", "balance", "total", "sum", "quantity", "qty", "value", "fee", "size", "bytes", "duration", "age"];
/// Words in the names of numbers that measure nothing.
const LABELS: &[&str] = &[
    "id",
    "key",
    "no",
    "nr",
    "type",
    "kind",
    "label",
    "class",
    "category",
    "layer",
    "group",
    "relation",
    "rel",
    "flag",
    "is",
    "code",
    "port",
    "start",
    "end",
    "step",
    "from",
    "to",
    "lat",
    "lon",
    "lng",
    "latitude",
    "longitude",
    "month",
    "day",
    "hour",
    "partition",
];
const OPERATIONS: &[&str] = &["op", "operation", "action", "change", "event", "command", "cmd"];
/// What tables call their row numbers.
const INDICES: &[&str] =
    &["", "unnamed0", "unnamed", "index", "level0", "rowid", "rownames", "rownumber", "edgeid", "eid", "indexlevel0"];
/// The two ends of an edge. Which is its source is a matter of view, so the first column is.
const ROLES: &[[&str; 2]] = &[
    ["i", "j"],
    ["s", "o"],
    ["h", "t"],
    ["subject", "object"],
    ["parent", "child"],
    ["follower", "followee"],
    ["follower", "followed"],
    ["follower", "following"],
    ["citing", "cited"],
    ["caller", "callee"],
    ["ego", "alter"],
];
/// Words by which two names that are otherwise equal differ. The first of a pair marks the source.
const MARKERS: &[[&str; 2]] = &[
    ["source", "target"],
    ["source", "destination"],
    ["source", "dest"],
    ["src", "dst"],
    ["src", "dest"],
    ["src", "tgt"],
    ["from", "to"],
    ["origin", "destination"],
    ["origin", "dest"],
    ["orig", "dest"],
    ["init", "term"],
    ["sender", "receiver"],
    ["start", "end"],
    ["1", "2"],
    ["0", "1"],
    ["a", "b"],
    ["x", "y"],
    ["i", "j"],
];
/// Those from here on only number their columns.
const FIRST_NUMBERING_MARKER: usize = 13;
const THINGS: &[&str] = &[
    "id", "node", "vertex", "user", "person", "name", "gene", "protein", "author", "account", "actor", "entity", "item",
];
const MEASURES: &[&str] =
    &["time", "date", "year", "ts", "timestamp", "lat", "lon", "lng", "latitude", "longitude", "port"];
/// What users rate, buy or write.
const GOODS: &[&str] = &["item", "movie", "product", "book", "song", "track", "business", "post", "tag", "forum"];

/// Two columns, from 1.
pub(super) type Pair = (usize, usize);

/// In lower case, and without Neo4j's id space and type.
fn plain(name: &str) -> String {
    let name = name.to_lowercase();
    let name = name.split('(').next().unwrap_or_default();
    match name.rsplit_once(':') {
        Some((_, role @ ("start_id" | "end_id"))) => role.to_owned(),
        Some((name, "int" | "long" | "float" | "double" | "date" | "datetime" | "string")) => name.to_owned(),
        _ => name.to_owned(),
    }
}

/// Without punctuation, and without `node`, `vertex` or `id` around it. Names that could as well be ids, such as `a`
/// and `1`, count only with one of those.
fn core(name: &str) -> Option<String> {
    let plain: String = plain(name).chars().filter(|letter| letter.is_alphanumeric()).collect();
    let mut core = plain.as_str();
    for word in ["id", "node", "vertex", "name"] {
        core = core.strip_suffix(word).or_else(|| core.strip_prefix(word)).unwrap_or(core);
    }
    (core.len() < plain.len() || !matches!(core, "a" | "b" | "1" | "2")).then(|| core.to_owned())
}

fn column_named(names: &[String], known: &[&str]) -> Option<usize> {
    let cores: Vec<_> = names.iter().map(|name| core(name)).collect();
    known.iter().find_map(|known| cores.iter().position(|core| core.as_deref() == Some(known))).map(|index| index + 1)
}

/// The words of `sourceNode_id2`, in lower case.
fn words(name: &str) -> Vec<String> {
    let (mut words, mut before) = (Vec::<String>::new(), ' ');
    for letter in name.chars() {
        let starts_word = !before.is_alphanumeric()
            || before.is_numeric() != letter.is_numeric()
            || (before.is_lowercase() && letter.is_uppercase());
        if letter.is_alphanumeric() {
            if starts_word {
                words.push(String::new());
            }
            words.last_mut().into_iter().for_each(|word| word.extend(letter.to_lowercase()));
        }
        before = letter;
    }
    words
}

pub(super) fn has_word(name: &str, known: &[&str]) -> bool {
    words(name).iter().any(|word| known.contains(&word.as_str()))
}

/// The columns that are called source and target, or the like.
pub(super) fn ends(names: &[String]) -> Option<Pair> {
    column_named(names, SOURCES).zip(column_named(names, TARGETS))
}

/// Whether the names are words for the ends that no list of names would start with by chance.
pub(super) fn are_unmistakable(names: &[String]) -> bool {
    let is_long = |column: usize| core(&names[column - 1]).is_some_and(|core| core.len() > 1);
    ends(names).is_some_and(|(source, target)| is_long(source) && is_long(target))
}

/// Whether the ends are called `start` and `end`, as a period's are too.
pub(super) fn are_bounds(names: &[String], (source, target): Pair) -> bool {
    plain(&names[source - 1]) == "start" && plain(&names[target - 1]) == "end"
}

/// Whether the source is called `tail`. An arc leaves its tail, but a triple leads from its head.
pub(super) fn is_tail(names: &[String], column: usize) -> bool {
    core(&names[column - 1]).as_deref() == Some("tail")
}

pub(super) fn has_relation(names: &[String]) -> bool {
    names.iter().any(|name| has_word(name, &["relation", "relationship", "rel", "predicate", "r"]))
}

pub(super) fn roles(names: &[String]) -> Option<Pair> {
    let pair = |[one, other]: &[&str; 2]| column_named(names, &[one]).zip(column_named(names, &[other]));
    ROLES.iter().find_map(pair).map(|(one, other)| (one.min(other), one.max(other)))
}

/// Names that differ in one word, as `user1` and `user2` do, each with whether it surely names the ends.
pub(super) fn twins(names: &[String]) -> Vec<(Pair, bool)> {
    let words: Vec<_> = names.iter().take(64).map(|name| words(name)).collect();
    let mut twins = Vec::new();
    for (source, target) in (0..words.len()).flat_map(|one| (0..words.len()).map(move |other| (one, other))) {
        let (ours, theirs) = (&words[source], &words[target]);
        let differing: Vec<_> = ours.iter().zip(theirs).filter(|(a, b)| a != b).map(|(a, b)| [a.as_str(), b]).collect();
        if let [pair] = differing[..]
            && let Some(marker) = MARKERS.iter().position(|&marker| marker == pair)
            && ours.len() == theirs.len()
            && ours.len() > 1
            && !has_word(&names[source], MEASURES)
        {
            let is_numbering = marker >= FIRST_NUMBERING_MARKER;
            let pair = if is_numbering { (source.min(target), source.max(target)) } else { (source, target) };
            twins.push(((pair.0 + 1, pair.1 + 1), !is_numbering || has_word(&names[source], THINGS)));
        }
    }
    twins
}

pub(super) fn weight(names: &[String]) -> Option<usize> {
    column_named(names, WEIGHTS)
}

pub(super) fn time(names: &[String]) -> Option<usize> {
    column_named(names, TIMES)
}

/// Whether it names something that happens at a time, as `start_time` does.
pub(super) fn is_of_event(name: &str) -> bool {
    has_word(name, &["start", "event", "step", "stamp", "created", "creation", "sent", "departure", "arrival"])
}

pub(super) fn is_of_removal(name: &str) -> bool {
    has_word(name, &["deleted", "deletion", "removed", "removal", "revoked", "expired", "unfollowed"])
}

pub(super) fn is_measure(name: &str) -> bool {
    has_word(name, MEASURES)
}

/// Whether a column of this name would decide the graph.
pub(crate) fn has_role(name: &str) -> bool {
    [SOURCES, TARGETS, WEIGHTS].iter().any(|known| column_named(&[name.to_owned()], known).is_some())
        || is_operation(name)
}

/// Whether a writer has only numbered the columns, as in `,0,1,2`, `V1,V2,V3` and `_c0,_c1,_c2`.
pub(super) fn are_defaults(names: &[String]) -> bool {
    let is_numbered = |name: &String| {
        let (words, stems) = (words(name), ["v", "x", "c", "f", "col", "column", "field", "var"]);
        matches!(&words[..], [stem @ .., number] if number.parse::<usize>().is_ok() && stem.iter().all(|it| stems.contains(&it.as_str())))
    };
    names.iter().all(|name| is_index(name) || is_numbered(name))
}

pub(super) fn is_index(name: &str) -> bool {
    INDICES.contains(&words(name).concat().as_str()) || name == "...1"
}

pub(super) fn is_score(name: &str) -> bool {
    has_word(name, SCORES) && !is_label(name)
}

/// Whether a score sums up those beside it.
pub(super) fn is_total(name: &str) -> bool {
    has_word(name, &["combined", "total", "overall", "final", "weight"])
}

pub(super) fn is_amount(name: &str) -> bool {
    (has_word(name, SCORES) || has_word(name, AMOUNTS)) && !is_thing(name)
}

pub(super) fn is_label(name: &str) -> bool {
    has_word(name, LABELS) || name.to_lowercase().ends_with("id")
}

/// Whether it is what vertices are, as `user` and `movieId` are.
pub(super) fn is_thing(name: &str) -> bool {
    has_word(name, THINGS) || has_word(name, GOODS)
}

pub(super) fn is_operation(name: &str) -> bool {
    has_word(name, OPERATIONS) && !has_word(name, &["id", "time", "date", "count"])
}

/// Whether the first is called a target, or the second a source.
pub(super) fn are_reversed((first, second): (&str, &str)) -> bool {
    let is_called = |name: &str, known: &[&str]| core(name).is_some_and(|core| known.contains(&core.as_str()));
    is_called(first, &TARGETS[..5]) || is_called(second, &SOURCES[..3])
}

/// Whether the first is no name or an index, and the others count up, as pandas and R call columns without names.
pub(super) fn are_counted(names: &[String]) -> bool {
    let counts_from = |first: usize| names[1..].iter().zip(first..).all(|(name, number)| *name == number.to_string());
    names.len() > 2 && is_index(&names[0]) && (counts_from(0) || counts_from(1))
}

/// Whether Neo4j's header puts the ends in different id spaces, as `:START_ID(Person)` and `:END_ID(Movie)` do.
pub(super) fn have_own_spaces(source: &str, target: &str) -> bool {
    let space = |name: &str, role: &str| Some(name.to_lowercase().split_once(role)?.1.to_owned());
    space(source, ":start_id(").zip(space(target, ":end_id(")).is_some_and(|(source, target)| source != target)
}

/// Whether one end is a good and the other is not.
pub(super) fn are_different_things(source: &str, target: &str) -> bool {
    has_word(source, GOODS) != has_word(target, GOODS)
}
