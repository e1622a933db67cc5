//! The help, and what the command says of a flag that is another's.

use crate::support::run;

fn commands() -> Vec<String> {
    let help = run(&["-h"]).stdout;
    let list = help.lines().skip_while(|line| *line != "Commands:").skip(1);
    let names = list.map_while(|line| line.split_whitespace().next());
    let names = names.filter(|name| *name != "help");
    names.map(str::to_owned).collect()
}

/// Returns each long flag of a command, after its heading.
fn flags(command: &str) -> Vec<(String, String)> {
    let (mut heading, mut flags) = (String::new(), Vec::new());
    for line in run(&[command, "-h"]).stdout.lines() {
        let mut words = line.split([' ', '[']).filter(|word| !word.is_empty());
        if !line.starts_with(' ') {
            heading = line.trim_end_matches(':').to_owned();
        } else if line.trim_start().starts_with('-') {
            let long = words.find(|word| word.starts_with("--")).unwrap();
            flags.push((heading.clone(), long.to_owned()));
        }
    }
    flags
}

#[test]
fn every_flag_of_a_command_stands_under_a_heading() {
    let commands = commands();
    assert!(commands.len() >= 11, "{commands:?}");
    for command in commands {
        let flags = flags(&command);
        for (heading, flag) in &flags {
            let is_global = ["--json", "--threads", "--help"].contains(&&**flag);
            assert_eq!(heading == "Options", is_global, "{command} {flag}");
            let is_limit = flag.starts_with("--max-");
            assert_eq!(heading == "Limits", is_limit, "{command} {flag}");
        }
        assert!(flags.len() >= 3, "{command}: {flags:?}");
    }
}

#[test]
fn a_flag_given_to_the_wrong_command_names_those_that_take_it() {
    for (line, wanted) in [
        (
            "a.obj --certify",
            "`measure` takes no --certify, which belongs to the command `implicit`;",
        ),
        (
            "--threads 1 check a.obj --box=0:1",
            "`check` takes no --box, which belongs to the commands `implicit`, `grid` and `explain`;",
        ),
        (
            "area a.obj -o b.obj",
            "`area` takes no -o, which belongs to the commands `repair`, `polytope`,",
        ),
        // The flag stands where a condition could.
        (
            "implicit --join x^2+y^2<=1",
            "`implicit` takes no --join, which belongs to the commands `measure` and `check`;",
        ),
    ] {
        let words: Vec<_> = line.split(' ').collect();
        let refused = run(&words);
        assert_eq!((refused.code, &*refused.stdout), (2, ""));
        assert!(refused.stderr.contains(wanted), "{refused:?}");
        let error = &run(&[&words[..], &["--json"]].concat()).json()["error"];
        assert_eq!(error["code"], "usage");
        assert!(error["message"].as_str().unwrap().starts_with(wanted));
    }
}

#[test]
fn a_flag_of_no_command_keeps_its_hint() {
    let refused = run(&["a.obj", "--exakt"]);
    assert_eq!(refused.code, 2);
    assert!(refused.stderr.contains("'--exact'"), "{refused:?}");
}
