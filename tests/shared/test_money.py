import pytest
from hypothesis import given
from hypothesis import strategies as st

from inception_shared.errors import BadInput
from inception_shared.money import AmbiguousAmount, Currency, WrongCurrency, virtual_price

EUR, JPY, KWD = Currency("EUR", 2), Currency("JPY", 0), Currency("KWD", 3)


@pytest.mark.parametrize(
    ("currency", "text", "minor"),
    [(EUR, "12.5", 1250), (EUR, " 12,50 ", 1250), (EUR, ",5", 50), (EUR, "٣", 300), (JPY, "7", 7)],
)
def test_amounts_are_read_with_a_point_or_a_comma(currency, text, minor):
    assert currency.parse(text) == minor


@pytest.mark.parametrize("text", ["", ".", "-1", "1,000", "1.234,50", "1e3", "nan", "9" * 16])
def test_what_is_not_plainly_an_amount_is_refused(text):
    with pytest.raises(BadInput):
        EUR.parse(text)


@pytest.mark.parametrize(
    "text", ["€2", "2 €", "2€", "EUR 2", "2eur", "eur2,00", "2\N{NO-BREAK SPACE}EUR", "2 Euros"]
)
def test_the_currencys_own_symbol_or_code_is_accepted(text):
    assert EUR.parse(text) == 200


def test_a_symbol_that_several_currencies_share_means_the_one_in_use():
    assert Currency("CAD", 2).parse("$.50") == 50
    assert JPY.parse("\N{FULLWIDTH YEN SIGN}700") == 700
    assert Currency("DKK", 2).parse("kr. 50") == Currency("SEK", 2).parse("50 kr.") == 5000


@pytest.mark.parametrize(("text", "symbol"), [("$2", "$"), ("2 usd", "usd"), ("€2 kr", "kr")])
def test_another_currency_is_named_as_the_cause(text, symbol):
    with pytest.raises(WrongCurrency) as refusal:
        EUR.parse(text)
    assert f"the currency here is EUR, not {symbol}." in str(refusal.value)


@pytest.mark.parametrize("text", ["€", "-€2", "€-2", "\N{MINUS SIGN}2", "2k", "EUR.50", "2€50"])
def test_a_symbol_does_not_make_an_amount_of_anything_else(text):
    with pytest.raises(BadInput, match="is not an amount"):
        EUR.parse(text)


@pytest.mark.parametrize("text", ["15,000", "KD 1,250", "15,125", "999,990 KWD", "١٥,٠٠٠"])
def test_what_could_be_thousands_or_three_decimals_is_asked_about(text):
    with pytest.raises(AmbiguousAmount) as refusal:
        KWD.parse(text)
    asked = refusal.value
    assert f"Write {asked.large} if" in str(asked)
    assert f"or {asked.small} for" in str(asked)
    digits = int("".join(filter(str.isdigit, text)))
    assert (KWD.parse(asked.large), KWD.parse(asked.small)) == (1000 * digits, digits)


def test_three_decimals_that_can_mean_one_thing_only_are_read():
    amounts = [KWD.parse(text) for text in ("0,250", "1500,000", "15,5", "15.125")]
    assert amounts == [250, 1_500_000, 15_500, 15_125]


def test_every_small_amount_with_three_decimals_is_written_so_that_it_is_read_back():
    assert [KWD.decimal(minor) for minor in (15_000, -1250, 15_125)] == [
        "15.000",
        "-1.250",
        "15.125",
    ]
    for minor in (*range(2100), *range(999_000, 1_001_000)):
        assert KWD.parse(KWD.decimal(minor)) == KWD.parse(KWD.format(minor)) == minor


@given(st.sampled_from([EUR, JPY, KWD]), st.integers(0, 10**14))
def test_an_amount_survives_being_written_and_read(currency, minor):
    assert currency.parse(currency.decimal(minor)) == minor


def test_a_virtual_price_is_exact():
    assert virtual_price(0, 100, "0.07") == 7 != 100 * 0.07
