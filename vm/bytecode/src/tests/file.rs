use super::*;

fn refusal(file: &[u8]) -> String {
    decode(file).unwrap_err().to_string()
}

#[test]
fn a_module_survives_a_round_trip_with_or_without_debug_lines() {
    for module in [sample(), Module { debug: None, ..sample() }, Module::default()] {
        assert_eq!(decode(&encode(&module)), Ok(module));
    }
}

#[test]
fn every_prefix_is_called_truncated() {
    let file = encode(&sample());
    assert_eq!(refusal(&[]), "the file is empty");
    for length in 1..file.len() {
        assert!(refusal(&file[..length]).starts_with("the file is truncated"), "{length}");
    }
}

#[test]
fn every_flipped_bit_is_noticed() {
    let file = encode(&sample());
    for bit in 0..8 * file.len() {
        let mut damaged = file.clone();
        damaged[bit / 8] ^= 1 << (bit % 8);
        assert!(decode(&damaged).is_err(), "{bit}");
    }
}

#[test]
fn damage_is_named() {
    let mut file = encode(&sample());
    file[20] ^= 1;
    assert_eq!(refusal(&file), "the file is damaged: its checksum does not match its contents");
    file.push(0);
    assert_eq!(refusal(&file), "the file is damaged: it is longer than its header says");
    seal(&mut file);
    assert!(refusal(&file).starts_with("the file is damaged in its constants section"));
}

#[test]
fn a_newer_file_is_refused_with_both_versions() {
    let message = refusal(b"\x89GNB\x07\x00");
    assert!(message.contains("version 7") && message.contains("up to version 2"), "{message}");
}

#[test]
fn source_is_told_how_to_compile() {
    for source in [&b"let main () = 1\r\n"[..], "\u{feff}-- é".as_bytes(), b"\xff\xfel\0e\0t\0"] {
        assert!(refusal(source).contains("gneiss build"), "{source:?}");
    }
    assert_eq!(decode(b"\x7fELF\x02\x01"), Err(DecodeError::NotBytecode));
}

/// Believing one of these counts would ask for hundreds of gigabytes.
#[test]
fn a_huge_count_anywhere_ends_in_an_error_or_a_module_that_is_safe_to_show() {
    let file = encode(&sample());
    let mut refused = 0;
    for at in 14..file.len() - 3 {
        let mut damaged = file.clone();
        damaged[at..at + 4].fill(0xff);
        seal(&mut damaged);
        match decode(&damaged).ok().and_then(|module| super::super::verify(module).ok()) {
            Some(verified) => assert!(disassemble(&verified).contains("function pair")),
            None => refused += 1,
        }
    }
    assert!(refused > file.len() / 2);
}
