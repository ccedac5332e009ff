//! Progressive shell quasistatics (Zhang et al. 2023).

mod hierarchy;
