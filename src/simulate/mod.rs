//! Monte-Carlo trials and network design.
