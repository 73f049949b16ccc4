//! The pages of the manual that are for hosts. Start with [`embedding`].
//!
//! This module is only documentation.

// Each page is a symbolic link into `docs/`, which packaging turns into a copy.
macro_rules! pages {
    ($($(#[$condition:meta])? $name:ident)*) => {$(
        $(#[$condition])?
        #[doc = include_str!(concat!(stringify!($name), ".md"))]
        #[doc = include_str!("links.html")]
        pub mod $name {}
    )*};
}

pages! {
    embedding hosts memory
    #[cfg(any(feature = "serde", not(doctest)))] rules
}
