//! The preprocessor against `gcc -E`, on random macros and conditions.

use fastrand::Rng;
use flatcert_tests::Sandbox;
use flatcert_translator::{on_large_stack, stages};

use crate::{Compiler, pick, seeds, sources};

/// `None` if the text is refused.
fn tokens(compiler: &Compiler, text: &str) -> Option<Vec<String>> {
    let own = on_large_stack("a.c", || {
        let all = stages::tokens("a.c", &sources(text), &compiler.options())?;
        let own = all.iter().filter(|it| it.pos.file == 0);
        Ok(own.map(|it| it.text.to_string()).collect())
    });
    own.ok()
}

/// Tokens with calls of the macros, some of them unfinished. `own` are the further ones to choose from.
fn text(random: &mut Rng, own: &str, depth: u8) -> String {
    let word = |random: &mut Rng| match random.u8(..10) {
        0..3 if depth > 0 => {
            let (name, count) = random
                .choice([("F", 1), ("G", 2), ("V", 1), ("V", 3), ("A", 1)])
                .unwrap();
            let arguments = Vec::from_iter((0..count).map(|_| text(random, own, depth - 1)));
            format!("{name}({})", arguments.join(pick(random, ",;, ; ,")))
        }
        3..7 => pick(random, own).into(),
        _ => pick(
            random,
            r#"A;B;F;G;V;z;1;0x1p+2;+;();"a\n";'"';/**/;__LINE__"#,
        )
        .into(),
    };
    Vec::from_iter((0..random.u8(..4)).map(|_| word(random))).join(" ")
}

fn condition(random: &mut Rng, depth: u8) -> String {
    if depth == 0 {
        let atoms = "0;1;2u;63;-1;'a';'\\377';z;defined A;defined(z);0x7fffffffffffffff;18446744073709551615u;017";
        return pick(random, atoms).into();
    }
    let [a, b, c] = [(); 3].map(|()| condition(random, depth - 1));
    match random.u8(..8) {
        0 => format!("({a} ? {b} : {c})"),
        1 => format!("{}({a})", pick(random, "-;~;!;+")),
        2 => format!("(({a}) {} (({b}) & 15))", pick(random, "<<;>>")),
        3 => format!("({a} {} (({b}) | 1))", pick(random, "/;%")),
        _ => format!(
            "{a} {} {b}",
            pick(random, "+;-;*;&;|;^;<;>;<=;>=;==;!=;&&;||")
        ),
    }
}

fn program(random: &mut Rng) -> String {
    let definitions = [
        ("A", "B;z ## 1"),
        ("B", "F;A;G ## z"),
        ("F(x)", "x;#x;x ## z;z ## x"),
        ("G(x, y)", "x;y;#y;x ## y;y(x)"),
        (
            "V(x, ...)",
            "x;__VA_ARGS__;#__VA_ARGS__;__VA_OPT__(, x);F(z , ## __VA_ARGS__)",
        ),
    ];
    let mut lines = Vec::from_iter(
        definitions.map(|(head, own)| format!("#define {head} {}", text(random, own, 1))),
    );
    for _ in 0..3 {
        lines.push(text(random, "A;B;z", 2));
        lines.push(format!(
            "#if {}\nyes\n#elif {}\nor\\\nso\n#else\nno\n#endif",
            condition(random, 3),
            condition(random, 1)
        ));
    }
    lines.join("\n") + "\n"
}

#[test]
fn random_text_gives_the_tokens_of_gcc() {
    for compiler in Compiler::installed().take(1) {
        let (mut same, mut differences) = (0, Vec::new());
        for seed in seeds(40) {
            let source = program(&mut Rng::with_seed(seed));
            let ran = compiler.run(&Sandbox::with("a.c", &source), "-E -P -w a.c");
            if ran.code != Some(0) {
                continue;
            }
            let (own, real) = (tokens(&compiler, &source), tokens(&compiler, &ran.stdout));
            match own == real && own.is_some() {
                true => same += 1,
                false => differences.push(format!("seed {seed}:\n{source}\n{own:?}\n{real:?}")),
            }
        }
        eprintln!("{same} agree, {} differ", differences.len());
        assert!(
            same > 0 && differences.is_empty(),
            "{}",
            differences.join("\n")
        );
    }
}
