//! The `plica` command, run as a user runs it. One program holds all these tests, so that it is
//! linked only once.

mod back_ends;
mod bad_input;
mod bodies;
mod cloth;
mod colliders;
mod devices;
mod export;
mod failure;
mod folder;
mod formats;
mod inspection;
mod library;
mod limits;
mod motion;
mod particles;
mod reading;
mod refine;
mod rest;
mod results;
mod resume;
mod stored;
mod subdivided;
mod untidy;
mod watch;
mod workshop;
