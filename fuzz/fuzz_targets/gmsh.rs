#![no_main]

use chainvol_io::Format;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| chainvol_fuzz::file(bytes, Some(Format::Gmsh)));
