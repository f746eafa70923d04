//! Integer expressions, with gp's precedence. The size of each value is bounded before it is computed.

use rug::Integer;
use rug::ops::Pow;

use super::literal::{self, Groups, Literal};
use crate::error::excerpt;
use crate::{Error, Result};

/// The most operands in one expression, which also bounds the nesting.
const MAX_OPERANDS: u32 = 64;
/// The argument of `nextprime` or `prevprime` may have this share of the bits of other values: 16,384 by default,
/// where the search takes minutes.
const NEXT_PRIME_SHARE: u32 = 1024;

/// Hyphen, minus sign and en dash.
const MINUS: [&str; 3] = ["-", "−", "–"];

pub struct ExpressionParser<'a> {
    text: &'a str,
    rest: &'a str,
    groups: Groups,
    max_bits: u32,
    operands: u32,
    /// Whether the value is to be an index, within which `F5` could be the index or the number.
    is_index: bool,
}

impl<'a> ExpressionParser<'a> {
    pub fn new(text: &'a str, groups: Groups, max_bits: u32) -> Self {
        ExpressionParser { text, rest: text, groups, max_bits, operands: 0, is_index: false }
    }

    /// The value of the whole text.
    pub fn whole(mut self) -> Result<Integer> {
        let value = self.sum()?;
        self.end(value)
    }

    /// The index of a Fibonacci number, or else the value.
    pub fn index(mut self) -> Result<Integer> {
        self.is_index = true;
        match self.fibonacci_index()? {
            Some(index) => self.end(index),
            None => self.whole(),
        }
    }

    /// The index of a Fibonacci number, or else a literal with none of its digits rounded away.
    pub fn listed_index(mut self) -> Result<Integer> {
        self.is_index = true;
        if let Some(index) = self.fibonacci_index()? {
            return self.end(index);
        }
        let literal = self.literal()?;
        if literal.exponent > 0 && self.rest.trim().is_empty() {
            return Err(self.refuse("may have been rounded: write all the digits of the index"));
        }
        let value = self.value_of(literal)?;
        self.end(value)
    }

    fn end(&self, value: Integer) -> Result<Integer> {
        if self.rest.trim().is_empty() { Ok(value) } else { Err(self.malformed()) }
    }

    fn refuse(&self, why: &str) -> Error {
        Error::Input(format!("{} {why}", excerpt(self.text.trim())))
    }

    fn malformed(&self) -> Error {
        if self.is_index {
            return self.refuse("is not an index: write one like 431 or F431");
        }
        if self.groups == Groups::Unmistakable
            && ExpressionParser::new(self.text, Groups::Any, 1024).whole().is_ok()
        {
            return self
                .refuse("could be one number or several: leave out the separators, or give each a line");
        }
        self.refuse("is not a number: write one like 1000000007, 0x3b9aca07, F431 or 10^100+267")
    }

    fn limit(&self, bits: f64) -> Result<()> {
        if bits <= f64::from(self.max_bits) {
            return Ok(());
        }
        let limit = if self.is_index {
            crate::fibonacci::MAX_INDEX.to_string()
        } else {
            format!("{} bits", self.max_bits)
        };
        Err(Error::TooLarge(format!("{} is too large: the limit is {limit}", excerpt(self.text))))
    }

    /// Takes `token`, in any letter case.
    fn eat(&mut self, token: &str) -> bool {
        let found = self.rest.trim_start().split_at_checked(token.len());
        found.filter(|(head, _)| head.eq_ignore_ascii_case(token)).map(|(_, rest)| self.rest = rest).is_some()
    }

    fn eat_any(&mut self, tokens: &[&str]) -> bool {
        tokens.iter().any(|token| self.eat(token))
    }

    fn sum(&mut self) -> Result<Integer> {
        let mut value = self.product()?;
        loop {
            if self.eat("+") {
                value += self.product()?;
            } else if self.eat_any(&MINUS) {
                value -= self.product()?;
            } else {
                return self.limit(value.significant_bits().into()).map(|()| value);
            }
        }
    }

    fn product(&mut self) -> Result<Integer> {
        let mut value = self.power()?;
        loop {
            if self.eat_any(&["*", "×", "·"]) {
                let factor = self.power()?;
                self.limit(f64::from(value.significant_bits()) + f64::from(factor.significant_bits()))?;
                value *= factor;
            } else if self.eat("/") {
                let divisor = self.power()?;
                if divisor == 0 || !value.is_divisible(&divisor) {
                    return Err(self.refuse("has a division that is not exact"));
                }
                value.div_exact_mut(&divisor);
            } else {
                return Ok(value);
            }
        }
    }

    fn power(&mut self) -> Result<Integer> {
        self.count_operand()?;
        if self.eat_any(&MINUS) {
            return Ok(-self.power()?);
        }
        if self.eat("+") {
            return self.power();
        }
        let base = self.postfix()?;
        if !self.eat_any(&["^", "**"]) {
            return Ok(base);
        }
        let exponent = self.power()?;
        let exponent = self.natural(&exponent, "has a negative exponent")?;
        let (mantissa, twos) = base.to_f64_exp();
        self.limit((mantissa.abs().log2() + f64::from(twos)).max(1.0) * f64::from(exponent))?;
        Ok(base.pow(exponent))
    }

    fn count_operand(&mut self) -> Result<()> {
        self.operands += 1;
        if self.operands <= MAX_OPERANDS {
            return Ok(());
        }
        Err(Error::TooLarge(format!(
            "{} is too long: the limit is {MAX_OPERANDS} operands",
            excerpt(self.text)
        )))
    }

    /// A value of at least 0, cut off at 2^32 − 1, which is beyond every limit.
    fn natural(&self, value: &Integer, if_negative: &str) -> Result<u32> {
        if *value < 0 { Err(self.refuse(if_negative)) } else { Ok(value.to_u32().unwrap_or(u32::MAX)) }
    }

    fn postfix(&mut self) -> Result<Integer> {
        let value = self.atom()?;
        if self.eat("!!") {
            return Err(self.refuse("has a !!, which programs read in two ways"));
        }
        let is_factorial = self.eat("!");
        if !is_factorial && !self.eat("#") {
            return Ok(value);
        }
        let n = self.natural(&value, "has a factorial or primorial of a negative number")?;
        // ln n! is about n(ln n − 1), and ln n# about n.
        let per_unit = if is_factorial { f64::from(n.max(1)).ln() - 1.0 } else { 1.0 };
        self.limit(f64::from(n) * per_unit / std::f64::consts::LN_2)?;
        Ok(if is_factorial { Integer::factorial(n).into() } else { Integer::primorial(n).into() })
    }

    fn atom(&mut self) -> Result<Integer> {
        if let Some(value) = self.bracketed()? {
            return Ok(value);
        }
        if self.eat("nextprime") {
            // As in gp, a prime is its own next prime.
            return Ok((self.start_of_search()? - 1u32).next_prime());
        }
        if self.eat_any(&["prevprime", "precprime"]) {
            let from = self.start_of_search()?;
            return if from < 2 {
                Err(self.refuse("has no prime below it"))
            } else {
                Ok((from + 1u32).prev_prime())
            };
        }
        if !self.is_index {
            if let Some(index) = self.fibonacci_index()? {
                return Ok(Integer::fibonacci(self.term_index(&index)?).into());
            }
            if let Some(index) = self.index_after(&["lucasl", "lucas", "L_", "L"], "V")? {
                return Ok(Integer::lucas(self.term_index(&index)?).into());
            }
        }
        self.literal().and_then(|literal| self.value_of(literal))
    }

    /// The argument of `nextprime` or `prevprime`.
    fn start_of_search(&mut self) -> Result<Integer> {
        // Mathematica's NextPrime[x] is not gp's function: it passes over a prime x.
        let from = if self.rest.trim_start().starts_with('[') { None } else { self.bracketed()? };
        let from = from.ok_or_else(|| self.malformed())?;
        let limit = (self.max_bits / NEXT_PRIME_SHARE).max(64);
        if from.significant_bits() > limit {
            let text = excerpt(self.text);
            return Err(Error::TooLarge(format!(
                "{text} is too large: the limit for nextprime and prevprime is {limit} bits"
            )));
        }
        Ok(from)
    }

    /// The index of a Fibonacci or Lucas number that is within the limit.
    fn term_index(&self, index: &Integer) -> Result<u32> {
        let index = self.natural(index, "has a negative index")?;
        self.limit(f64::from(index) * 0.6943).map(|()| index)
    }

    fn bracketed(&mut self) -> Result<Option<Integer>> {
        let brackets = [("(", ")"), ("{", "}"), ("[", "]")];
        let Some((_, close)) = brackets.into_iter().find(|(open, _)| self.eat(open)) else { return Ok(None) };
        let value = self.sum()?;
        if self.eat(close) { Ok(Some(value)) } else { Err(self.malformed()) }
    }

    /// The q of `Fq`, `F_q`, `F(q)`, `fib(q)`, `Fibonacci[q]` or `U(q)`.
    fn fibonacci_index(&mut self) -> Result<Option<Integer>> {
        self.index_after(&["fibonacci", "fib", "F_", "F"], "U")
    }

    /// The index after one of the `names` of a sequence, or in brackets after its `letter` in the prime lists.
    fn index_after(&mut self, names: &[&str], letter: &str) -> Result<Option<Integer>> {
        if self.eat(letter) {
            return self.bracketed()?.map(Some).ok_or_else(|| self.malformed());
        }
        if !self.eat_any(names) {
            return Ok(None);
        }
        if let Some(index) = self.bracketed()? {
            return Ok(Some(index));
        }
        // F1E3 is more likely hexadecimal without its 0x than F_1000.
        let before = self.rest;
        let literal = self.literal()?;
        if before[..before.len() - self.rest.len()].contains(char::is_alphabetic) {
            return Err(self.malformed());
        }
        self.value_of(literal).map(Some)
    }

    fn literal(&mut self) -> Result<Literal> {
        let (literal, rest) =
            literal::scan(self.rest.trim_start(), self.groups).ok_or_else(|| self.malformed())?;
        self.rest = rest;
        Ok(literal)
    }

    fn value_of(&self, Literal { digits, radix, exponent }: Literal) -> Result<Integer> {
        let length = digits.len() as f64 + exponent.max(0) as f64;
        self.limit(length * f64::from(radix).log2())?;
        let zeros = digits.len() - digits.trim_end_matches('0').len();
        let Some(cut) = usize::try_from(exponent.min(0).unsigned_abs()).ok().filter(|&cut| cut <= zeros)
        else {
            return Err(self.refuse("is not a whole number"));
        };
        let value = Integer::from_str_radix(&format!("0{}", &digits[..digits.len() - cut]), radix as i32);
        Ok(value.map_err(|_| self.malformed())? * Integer::from(10).pow(exponent.max(0) as u32))
    }
}
