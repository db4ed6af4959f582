//! Where a text came from, by which a fault is put into words.

use std::path::PathBuf;

use super::parts::Section;
use crate::io::error::{Doubt, Fault, ReadError};
use crate::io::text::windows::Text;

pub(crate) struct Origin {
    pub(crate) path: PathBuf,
    /// The members of an archive or a folder that the text is made of.
    pub(crate) sections: Vec<Section>,
    pub(crate) text: Text,
}

impl Origin {
    /// A change of the file explains any fault, and spoils any result.
    pub(crate) fn checked<T>(&self, outcome: Result<T, Fault>) -> Result<T, ReadError> {
        self.text.check_unchanged().and(outcome).map_err(|fault| self.error(fault))
    }

    pub(crate) fn error(&self, fault: Fault) -> ReadError {
        let (fault, line) = self.locate(fault);
        fault.into_error(&self.path, line)
    }

    pub(crate) fn doubt(&self, fault: Fault) -> Doubt {
        let (fault, line) = self.locate(fault);
        fault.into_doubt(&self.path, line)
    }

    /// What a description ends with.
    pub(crate) fn in_words(&self) -> String {
        match &self.sections[..] {
            [] => String::new(),
            [member] => format!("; from the member {}", member.name.escape_debug()),
            parts => format!("; from {} parts", parts.len()),
        }
    }

    /// The fault with the name of its member, and its line in that.
    fn locate(&self, fault: Fault) -> (Fault, Option<u64>) {
        let section = match fault.offset {
            Some(offset) => self.sections.iter().rfind(|section| section.start <= offset),
            None => self.sections.first().filter(|_| self.sections.len() == 1),
        };
        let (start, lines_above) = section.map_or((0, 0), |section| (section.start, section.lines_above));
        let own_text = self.text.slice(start..self.text.len());
        let line = fault.offset.and_then(|offset| Some(lines_above + own_text.line_number(offset - start).ok()?));
        match section {
            Some(section) => (fault.in_member(&section.name), line),
            None => (fault, line),
        }
    }
}
