//! The name of a graph of the collection.

use std::fmt;
use std::path::PathBuf;

use anyhow::{Result, bail};

use crate::cache::Cache;

/// `Group/Name`, safe to use in a URL and a path.
pub(crate) struct GraphId {
    pub(super) group: String,
    pub(super) name: String,
}

impl GraphId {
    pub(crate) fn parse(text: &str) -> Result<Self> {
        let is_safe = |part: &str| {
            !part.is_empty()
                && !part.starts_with('.')
                && part.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"-_.+".contains(&byte))
        };
        match text.split_once('/') {
            Some((group, name)) if is_safe(group) && is_safe(name) => {
                Ok(Self { group: group.to_owned(), name: name.to_owned() })
            }
            _ => bail!("'{text}' is not Group/Name, such as LAW/cnr-2000"),
        }
    }

    pub(crate) fn path(&self, cache: &Cache) -> PathBuf {
        cache.path(format!("graphs/{self}.mtx"))
    }
}

impl fmt::Display for GraphId {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{}/{}", self.group, self.name)
    }
}
