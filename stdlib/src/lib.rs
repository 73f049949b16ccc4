//! The prelude and standard modules of Gneiss, as embedded source.
