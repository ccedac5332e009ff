//! What an export has to tell while it works.

pub(crate) enum Event {
    Notice(String),
    /// The share of the work that is done.
    Progress(f64),
}

pub(crate) type Listener<'a> = &'a mut dyn FnMut(Event);
