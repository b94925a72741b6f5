//! Lock-free rings, and the waiting that goes with them.
