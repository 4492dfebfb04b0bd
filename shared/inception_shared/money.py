"""Money as integer minor units of an ISO 4217 currency. No float ever holds an amount owed."""

import re
import unicodedata
from decimal import Decimal
from fractions import Fraction

from attrs import frozen

from inception_shared.errors import BadInput

# A point straight after a letter is refused: "Rs.50" is 50 to some people and 0.50 to others.
_AMOUNT = re.compile(
    r"""(?:(?P<before>[^\d\s.,+-]+)(?:\.\s+|\s*))?
        (?P<whole>\d{0,15})(?:(?<![^\W\d])(?P<separator>[.,])(?P<decimals>\d*))?
        (?:\s*(?P<after>[^\d\s.,+-]+)\.?)?""",
    re.VERBOSE,
)
_MAX_AMOUNT_CHARS = 40

# What people write in place of a code, and the currencies that it can mean.
# fmt: off
_SYMBOLS = {
    "$": "ARS AUD BBD BMD BND BRL BSD BZD CAD CLP COP CUP DOP FJD GYD HKD JMD KYD LRD MXN NAD NZD "
         "SBD SGD SRD TTD TWD USD UYU XCD",
    "us$": "USD", "a$": "AUD", "au$": "AUD", "c$": "CAD NIO", "ca$": "CAD", "hk$": "HKD",
    "mx$": "MXN", "nt$": "TWD", "nz$": "NZD", "r$": "BRL", "s$": "SGD",
    "€": "EUR", "euro": "EUR", "euros": "EUR", "£": "EGP FKP GBP GIP LBP SHP SSP SYP",
    "¥": "CNY JPY", "円": "JPY", "元": "CNY TWD", "₩": "KPW KRW", "원": "KRW", "₹": "INR",
    "₽": "RUB", "₺": "TRY", "₴": "UAH", "₪": "ILS", "₦": "NGN", "₱": "PHP", "฿": "THB", "₫": "VND",
    "₵": "GHS", "₡": "CRC", "₲": "PYG", "₸": "KZT", "₾": "GEL", "₼": "AZN", "֏": "AMD", "৳": "BDT",
    "₭": "LAK", "₮": "MNT", "៛": "KHR", "kr": "DKK ISK NOK SEK", "fr": "CHF XAF XOF", "zł": "PLN",
    "kč": "CZK", "ft": "HUF", "lei": "MDL RON", "tl": "TRY", "r": "ZAR", "rm": "MYR", "rp": "IDR",
    "rs": "INR LKR MUR NPR PKR", "ksh": "KES", "s/": "PEN", "kd": "KWD", "bd": "BHD", "jd": "JOD",
    "dt": "TND",
}
# fmt: on


class AmbiguousAmount(BadInput):
    """`large` and `small` are how to write each of its two meanings."""

    def __init__(self, text: str, code: str, *, large: str, small: str) -> None:
        super().__init__(
            f"{text!r} can be read in two ways, since {code} has 3 decimal places. "
            f"Write {large} if you mean the large amount, or {small} for the small one."
        )
        self.large, self.small = large, small


class WrongCurrency(BadInput):
    """`symbol` is the sign or code that was typed."""

    def __init__(self, text: str, code: str, *, symbol: str) -> None:
        super().__init__(f"{text!r}: the currency here is {code}, not {symbol}.")
        self.symbol = symbol


@frozen
class Currency:
    """`digits` is the number of decimal places: 2 for EUR, 0 for JPY."""

    code: str
    digits: int

    def parse(self, text: str) -> int:
        """Minor units from a typed amount, with a decimal point or a decimal comma.

        This currency's code or symbol may stand before or after it.
        """
        typed = text.strip()
        match = _AMOUNT.fullmatch(typed) if len(typed) <= _MAX_AMOUNT_CHARS else None
        if match is None or not (match["whole"] or match["decimals"]):
            raise self._not_an_amount(text)
        for symbol in filter(None, (match["before"], match["after"])):
            self._check_symbol(text, symbol)
        whole, decimals = match["whole"] or "0", match["decimals"] or ""
        # "1,000" must not pass for one euro, so spare zeros are refused too.
        if len(decimals) > self.digits:
            raise BadInput(
                f"{text!r}: {self.code} has {self.digits} decimal places, "
                "and amounts take no thousands separator."
            )
        amount_minor = int(whole + decimals.ljust(self.digits, "0"))
        if match["separator"] == "," and len(decimals) == 3 and len(whole) <= 3 and int(whole):
            large = str(int(whole + decimals))
            raise AmbiguousAmount(text, self.code, large=large, small=self.decimal(amount_minor))
        return amount_minor

    def decimal(self, amount_minor: int) -> str:
        """The locale-free form, such as `12.50`, which `parse` always takes back."""
        return f"{Decimal(amount_minor).scaleb(-self.digits):f}"

    def format(self, amount_minor: int) -> str:
        return f"{self.decimal(amount_minor)} {self.code}"

    def _check_symbol(self, text: str, symbol: str) -> None:
        plain = unicodedata.normalize("NFKC", symbol).casefold()
        if plain == self.code.casefold() or self.code in _SYMBOLS.get(plain, "").split():
            return
        is_sign = any(unicodedata.category(character) == "Sc" for character in plain)
        if is_sign or plain in _SYMBOLS or re.fullmatch("[a-z]{3}", plain):
            raise WrongCurrency(text, self.code, symbol=symbol)
        raise self._not_an_amount(text)

    def _not_an_amount(self, text: str) -> BadInput:
        return BadInput(f"{text!r} is not an amount. Write it like {self.decimal(1250)}.")


def virtual_price(sensing_minor: int, privacy_minor: int, epsilon: str) -> Fraction:
    """What a bid asks for at this ε, exactly, in minor units."""
    return sensing_minor + privacy_minor * Fraction(epsilon)
