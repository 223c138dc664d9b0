"""What the heading of a column of positions, or a side, may mean by its words alone."""

import re
from collections.abc import Sequence
from functools import lru_cache

from pyxl_garch.series.base.vocabulary import CURRENCIES, word_set, words

SERIES, POSITION, QUANTITY, DURATION, GROUP = "Series", "Position", "Quantity", "Duration", "Group"
RATE, QUOTE = "Exchange rate", "Quoted as"
TYPE, DATE, STRIKE, MULTIPLIER = "Type", "Date", "Strike", "Multiplier"
VOLATILITY, INTEREST, YIELD, CURRENCY = "Volatility", "Interest", "Yield", "Currency"
# As the Positions sheet has them. Format 2 has the first seven.
BASIC_HEADINGS = (SERIES, POSITION, QUANTITY, DURATION, GROUP, RATE, QUOTE)
CONTRACT_HEADINGS = (TYPE, DATE, STRIKE, MULTIPLIER, VOLATILITY, INTEREST, YIELD, CURRENCY)
HEADINGS = (*BASIC_HEADINGS, *CONTRACT_HEADINGS)
# Stored beside them when a file had them.
NAME, CODE, PRICE, VALUE_CURRENCY, QUERY = "Name", "Code", "Price", "Position currency", "Query"
STORED_HEADINGS = (NAME, CODE, PRICE, VALUE_CURRENCY, QUERY)
# Read where a table has them.
SIDE, WEIGHT, NOTIONAL, COST, ACCOUNT = "Side", "Weight", "Notional", "Cost", "Account"
CLASS, RIGHT, LISTING_CURRENCY = "Asset class", "Put or call", "Listing currency"
AMOUNTS = (POSITION, QUANTITY, WEIGHT, NOTIONAL)

_DUE_DATES = (
    "due date, due, payment date, falligkeit, fallig am, vencimiento, fecha de vencimiento, vencimento, "
    "echeance"
)
# The better name for a column comes first.
_NAMES = {
    SERIES: "series, serie, ticker, tickers, symbol, symbols, sym, simbolo, ric, epic, tidm, code, "
    "codigo de negociacao, instrument, financial instrument, financial instrument description, "
    "security, asset, activo, ativo, stock, currency pair, pair",
    NAME: "name, security name, holding name, investment name, issuer name, name of issuer, name ofissuer, "
    "company name, stock name, instrument name, asset name, product name, wertpapiername, "
    "company, issuer, security description, description, holding, holdings, investment, product, produkt, "
    "produit, producto, produto, nombre, nom, nome, naam, bezeichnung, wertpapier, libelle, titre, "
    "descripcion, descricao, fund name, fund",
    CODE: "isin, cusip, sedol, wkn, figi, valoren, identifier, security id, code isin, codigo",
    POSITION: "position, positions, market value, mkt value, mkt val, market val, mv, marketvalue, "
    "current value, position value, total value, holding value, fair value, value, valuation, amount, "
    "exposure, net exposure, balance, posicion, valor de mercado, valor, importe, monto, posicao, "
    "valeur de marche, valorisation, valeur, montant, marktwert, kurswert, wert, betrag, marktwaarde, "
    "waarde, controvalore, valore",
    QUANTITY: "quantity, qty, units, shares, number of shares, no of shares, shares held, units held, "
    "quantity held, shares par, share par, shares par value, shares or principal amount, ssh prnamt, "
    "shrs or prn amt, shares quantity, shares contracts, "
    "contracts, cantidad, titulos, acciones, quantidade, qtd, qtde, quantite, qte, anzahl, stuck, stuck nom, "
    "stuck nominale, stuckzahl, bestand, menge, aantal, quantita, nominale, nominal, par value, face amount",
    PRICE: "price, last price, last, market price, mkt price, current price, share price, close price, "
    "closing price, close, closing, mark price, mark, unit price, precio, preco, cotacao, cotizacion, cours, "
    "prix, kurs, akt kurs, aktueller kurs, "
    "bewertungskurs, schlusskurs, koers, slotkoers, prezzo",
    WEIGHT: "weight, weights, weighting, weightings, allocation, allocations, portfolio weight, "
    "index weight, peso, ponderacion, poids, ponderation, gewicht, gewichtung, anteil, weging",
    NOTIONAL: "notional value, notional, notional amount, nominalwert",
    DURATION: "duration, modified duration, mod duration, mod dur, duracion, duracao",
    GROUP: "group, desk, book, sector, asset class, strategy, category, grupo, groupe, gruppe, sektor, "
    "secteur, setor",
    RATE: "exchange rate, exchange rate series, fx, fx rate, fx series, fxrate to, tipo de cambio, "
    "taux de change, wechselkurs, devisenkurs",
    QUOTE: "quoted as, quoted, quotation, convert",
    SIDE: "side, long short, buy sell, direction, position direction, l s, b s, buy or sell, long or short",
    CURRENCY: "currency, ccy, curr, currency code, moneda, moeda, devise, wahrung, valuta, divisa",
    LISTING_CURRENCY: "listing currency, market currency, trading currency, price currency, marktwahrung",
    VALUE_CURRENCY: "position currency, value currency, market value currency",
    TYPE: "type",
    CLASS: "asset class, assetclass, security type, asset type, asset category, product type, sec type, "
    "instrument type, holding type, anlageklasse, typ, tipo",
    RIGHT: "put or call, put call, call put, right, option type",
    DATE: f"{_DUE_DATES}, expiry, expiry date, expiration, expiration date, exp date, exp, maturity, "
    "maturity date, date, value date, settlement date",
    STRIKE: "strike, strike price, forward rate, contract rate, agreed rate",
    MULTIPLIER: "multiplier, mult, contract size, contract multiplier, point value",
    VOLATILITY: "volatility, implied volatility, implied vol",
    INTEREST: "interest, interest rate",
    YIELD: "yield, dividend yield",
    ACCOUNT: "account number, account, account name, account id, client account id, portfolio, konto, depot",
    QUERY: "query",
}
ROLES = (*_NAMES, COST)
_RANKS = {role: {name: rank for rank, name in enumerate(names.split(", "))} for role, names in _NAMES.items()}
_LAST_RANK = 100

_LOCAL = word_set("local locale lokal lokale lokaler lcl")
_BASE = word_set("base home reporting")
_UNITS = CURRENCIES | _LOCAL | _BASE | word_set("in en em years money primary")
_PERCENT = word_set("pct percent percentage")
_OF_THE_WHOLE = _PERCENT | word_set(
    "of net assets asset nav fund funds account acct portfolio total holding holdings market value position"
)
_COST = word_set(
    """cost costs basis avg average book purchase paid entry kaufkurs kaufwert einstand einstandskurs
    einstandswert revient pru achat compra medio coste custo"""
)
_AT_PURCHASE = word_set("buy buying open opening trade")
_PROFIT = word_set("gain loss change chg chng pnl pl profit unrealized unrealised diff income prior previous")
_TRADE = word_set(
    "transaction transactions settlement proceeds commission commissions comm action buchungstag transaktion"
)
_BOUGHT = word_set("buy bought kauf achat compra koop")
_SOLD = word_set("sell sold verkauf vente venta venda verkoop")
_LONG = _BOUGHT | word_set("long l b receivable receive in inflow")
_SHORT = _SOLD | word_set("short s payable pay out outflow")
_IN_A_TICKER_HEADING = re.compile("ticker|symbo+l|simbolo|kurzel")


@lru_cache(maxsize=4096)
def roles_of(heading: str) -> dict[str, int]:
    """Each role that the heading may have, with its rank: the lower, the better the name.

    >>> roles_of("Mkt Val (Market Value)").keys(), roles_of("% of Net Assets").keys()
    (dict_keys(['Position']), dict_keys(['Weight']))
    """
    every = set(words(heading))
    if len(every) > 8:
        return {}
    for text in (re.sub(r"[(\[].*", "", heading), *re.findall(r"\((.*?)\)", heading)):
        said = " ".join(word for word in words(text) if word not in _UNITS | _PERCENT)
        if roles := {role: ranks[said] for role, ranks in _RANKS.items() if said in ranks}:
            if every & _PERCENT and not roles.keys() & {VOLATILITY, INTEREST, YIELD, WEIGHT}:
                return {WEIGHT: _LAST_RANK} if roles.keys() & {POSITION, ACCOUNT} else {}
            return {LISTING_CURRENCY: 0} if CURRENCY in roles and every & _LOCAL else roles
    if every & _PERCENT and every <= _OF_THE_WHOLE:
        return {WEIGHT: _LAST_RANK}
    if every & _COST or ("price" in every and every & _AT_PURCHASE):
        return {COST: 0}
    return {SERIES: _RANKS[SERIES]["ric"]} if names_tickers(heading) else {}


def candidates(headings: Sequence[str], role: str, numeric: set[int] | None = None) -> list[int]:
    """The best first. Of values, one in the currency of the account goes before one in the local currency."""
    ranked = []
    for column, heading in enumerate(headings):
        if (rank := roles_of(heading).get(role)) is not None:
            is_empty = numeric is not None and role in (*AMOUNTS, PRICE) and column not in numeric
            is_foreign = role == POSITION and is_local(heading)
            is_converted = role == POSITION and is_in_base_currency(heading)
            ranked.append((is_empty, is_foreign, not is_converted, rank, column))
    return [each[-1] for each in sorted(ranked)]


def is_short(side: str) -> bool | None:
    """None if the text is no side."""
    said = [word for word in words(side) if word not in ("market", "limit")]
    return said[0] in _SHORT if len(said) == 1 and said[0] in _LONG | _SHORT else None


def names_trade(text: str) -> bool:
    return not (_BOUGHT | _SOLD).isdisjoint(words(text)[:2])


def names_tickers(heading: str) -> bool:
    said = " ".join(words(heading))
    return bool(_IN_A_TICKER_HEADING.search(said)) and "underlying" not in said


def is_due_date(heading: str) -> bool:
    return " ".join(words(heading)) in _DUE_DATES.split(", ")


def is_local(heading: str) -> bool:
    return not _LOCAL.isdisjoint(words(heading))


def is_in_base_currency(heading: str) -> bool:
    return not _BASE.isdisjoint(words(heading))


def is_cost_or_profit(heading: str) -> bool:
    return not (_COST | _PROFIT | _PERCENT).isdisjoint(words(heading))


def is_of_a_trade(heading: str) -> bool:
    return not _TRADE.isdisjoint(words(heading))
