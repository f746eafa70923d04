use super::*;

/// The values are gp's.
#[test]
fn reads_the_documented_forms() {
    let billion = [
        "1000000007",
        "0x3b9aca07",
        "0X3B9A_CA07",
        " 10^9 + 7 ",
        "10**9+7",
        "1e9+7",
        "1E+09+7",
        "+1.000000007e9",
    ];
    let grouped = ["1_000_000_007", "1,000,000,007", "1 000 000 007", "1\u{202f}000\u{202f}000\u{202f}007"];
    for text in billion.into_iter().chain(grouped).chain(["nextprime(10^9)", "NextPrime(1e9+7)"]) {
        assert_eq!(parse(text).unwrap(), 1_000_000_007, "{text}");
    }
    for text in ["F43", "f_43", "F(43)", "F_{43}", "fib(43)", "FIBONACCI (40+3)", "U(43)", "Fibonacci[43]"] {
        assert_eq!((parse(text).unwrap(), index(text).unwrap()), (433_494_437.into(), 43), "{text}");
        assert_eq!(listed_index(text).unwrap(), 43);
    }
    for (text, value) in [
        ("2^3^2-19", 493_i64),
        ("-2^2", -4),
        ("2^7 − 1", 127),
        ("3*(F10-5)", 150),
        ("(2^31+1)/3", 715_827_883),
        ("100/5/2*3", 30),
        ("11!+1", 39_916_801),
        ("2^3!", 64),
        ("-3!^2", -36),
        ("31#+1", 200_560_490_131),
        ("0!+1#", 2),
        ("nextprime(-5)", 2),
        ("prevprime(100) * precprime(2) * prevprime(7)", 1358),
        ("V(10) + L(11) + L12 + lucas(13) + LucasL[14] + L_0", 2010),
        ("U(19)/37", 113),
        ("3.00E+00", 3),
        ("300e-2", 3),
    ] {
        assert_eq!(parse(text).unwrap(), value, "{text}");
    }
}

#[test]
fn refuses_what_is_no_number_or_too_large() {
    let junk = [
        "", "abc", "1.5", "2.971", "1.5e0", "1e-1", "1e", "2^", "(1", "0x", "F", "F1E3", "2^-1", "١٢",
        "1__0", "_1",
    ];
    let lists = [
        "1 2",
        "3,4",
        "1,000 000",
        "1,0000",
        "1000,000",
        "0,123",
        "7/2",
        "1/0",
        "prevprime(1)",
        "NextPrime[7]",
        "U(1,-1,5)",
        "V5",
        "5!!",
        "(-1)!",
        "1e-99999999999999999999",
    ];
    for text in junk.into_iter().chain(lists) {
        assert!(matches!(parse(text), Err(Error::Input(_))), "{text}");
    }
    let large = [
        "9^9^9^9",
        "F99999999999",
        "L99999999999",
        "2^16000000*2^16000000",
        "1e99999999999999999999",
        "9999999!",
        "99999999#",
    ];
    for text in large.into_iter().chain(["nextprime(10^5000)", &"(".repeat(100_000), &"F(".repeat(100_000)]) {
        assert!(matches!(parse(text), Err(Error::TooLarge(_))), "{text:.30}");
    }
}

#[test]
fn what_could_be_a_list_is_not_taken_for_one_number() {
    let on_a_line = |text| parse_with(text, Groups::Unmistakable, MAX_BITS);
    assert_eq!(on_a_line("1,000,003").unwrap(), 1_000_003);
    assert!(on_a_line("101 103").unwrap_err().to_string().contains("one number or several"));
    assert_eq!((index("2,971").unwrap(), listed_index("2.971E+03").unwrap()), (2971, 2971));
    for text in ["3 431", "571-359", "1.0499E+06", "F5+2", "-3", "L5", "V(5)"] {
        assert!(listed_index(text).is_err(), "{text}");
    }
    for text in ["F5+2", "2+F5", "-3", "F100000001", "1e9", "9^9^9"] {
        assert!(index(text).is_err(), "{text}");
    }
}

#[test]
fn a_file_holds_one_number_on_any_number_of_lines() {
    for text in [
        "1066340417491710595814572169\n",
        "1066340417\n4917105958\n14572169\n",
        "# F_131\n10\\\n66340417491710595814572169 # prime\n",
        "N = 10663404174917\\\n  10595814572169;\n",
        "F130 +\nF129",
    ] {
        assert_eq!(parse(&unwrap_lines(text).unwrap()).unwrap(), crate::fibonacci::number(131), "{text}");
    }
    for text in ["", "# nothing", "3\n4\n5\n", "1000000007\n1000000009\n", "2^7-1\n2^13-1\n"] {
        assert!(unwrap_lines(text).is_err(), "{text}");
    }
}
