//! A folder under crashes, faults and damage. Each time it must open as the graph at one commit, or be refused.

mod crashes;
mod damage;
mod reopening;
mod simulated;
mod stream;
