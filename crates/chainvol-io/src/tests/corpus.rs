//! Files from other programs.

use std::path::Path;

use serde_json::Value;

use super::*;

#[test]
fn corpus_files_have_their_facets_and_volumes_under_any_name() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../../shared/corpus");
    let Ok(expected) = std::fs::read(folder.join("expected.json")) else {
        assert!(
            std::env::var("CI").as_deref() != Ok("true"),
            "the corpus is missing"
        );
        return eprintln!("skipped: there is no corpus at {}", folder.display());
    };
    let expected: Value = serde_json::from_slice(&expected).unwrap();
    assert!(expected.as_object().unwrap().len() >= 40);
    for (name, entry) in expected.as_object().unwrap() {
        let source = Source::file(folder.join(name)).unwrap();
        let named: Reading = read(&source, &ReadOptions::default()).expect(name);
        let chain = named.faces.chain();
        assert_eq!(entry["dimension"], chain.dimension(), "{name}");
        assert_eq!(entry["facets"], chain.facet_count(), "{name}");
        if entry["status"] == "closed" {
            let sign = if entry["inside_out"] == true {
                -1.0
            } else {
                1.0
            };
            let ratio = sign * volume(chain) / entry["volume"].as_f64().unwrap();
            let ratio = if named.oriented { ratio } else { ratio.abs() };
            assert!((ratio - 1.0).abs() < 1e-8, "{name}: {ratio}");
        }
        let nameless = try_read("-", std::fs::read(&source.name).unwrap()).expect(name);
        assert!(nameless.faces == named.faces, "{name}");
    }
}
