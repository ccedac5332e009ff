//! The `plica` command, run as a user runs it. One program holds all these tests, so that it is
//! linked only once.

mod back_ends;
mod bad_input;
mod bodies;
mod cloth;
mod colliders;
mod failure;
mod folder;
mod inspection;
mod motion;
mod particles;
mod refine;
mod rest;
mod results;
mod stored;
mod subdivided;
mod watch;
mod workshop;
