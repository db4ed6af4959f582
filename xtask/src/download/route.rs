//! Where a request has been redirected to, so that an error can name the URL that failed.

use std::fmt;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use reqwest::Url;
use reqwest::redirect::Policy;

#[derive(Clone)]
pub(super) struct Route {
    first: String,
    last: Arc<Mutex<Option<Url>>>,
}

impl Route {
    pub(super) fn new(url: &str) -> Self {
        Self { first: url.to_owned(), last: Arc::default() }
    }

    /// Follows redirects as usual, and notes each.
    pub(super) fn policy(&self) -> Policy {
        let route = self.clone();
        Policy::custom(move |attempt| {
            *route.last() = Some(attempt.url().clone());
            Policy::default().redirect(attempt)
        })
    }

    pub(super) fn start_again(&self) {
        *self.last() = None;
    }

    /// The collection's site redirects from `https` to `http`, and each has its own proxy variable.
    pub(super) fn proxy_hint(&self) -> &'static str {
        let has_changed_scheme =
            self.last().as_ref().is_some_and(|last| !self.first.starts_with(&format!("{}:", last.scheme())));
        if has_changed_scheme { "behind a proxy, set both https_proxy and http_proxy; " } else { "" }
    }

    fn last(&self) -> MutexGuard<'_, Option<Url>> {
        self.last.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl fmt::Display for Route {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &*self.last() {
            Some(last) => write!(formatter, "{last} (redirected from {})", self.first),
            None => formatter.write_str(&self.first),
        }
    }
}
