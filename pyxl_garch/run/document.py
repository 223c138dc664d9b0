"""What `fit`, `refresh` and Python all say of a whole run, as plain data."""

from pyxl_garch.run.headline import Document, picked
from pyxl_garch.run.portfolio.document import portfolio_document
from pyxl_garch.run.results import Results
from pyxl_garch.run.stress.results import stress_document


def verdict_document(results: Results) -> Document:
    """`verdict` is that on the series, and `book_document` has the book's."""
    return {
        "verdict": picked(results.verdict, "grade text"),
        "messages": [picked(message, "key severity text") for message in results.messages],
        "accepted": [message.key for message in results.accepted],
    }


def book_document(results: Results) -> Document | None:
    if results.portfolio is None:
        return None
    document = portfolio_document(results.portfolio)
    limits = {each.group: each for each in results.limits}
    for group in document["groups"]:
        own = limits.get(group["name"])
        group |= {"limit": own and own.limit, "exceeded": own and own.is_exceeded, "used": own and own.used}
    stress = stress_document(results.stress) if results.stress else {}
    return {"verdict": picked(results.lead_verdict, "grade text"), **document, **stress}


def series_stress_document(results: Results) -> Document:
    """With no positions, the series in detail and its Position are the book."""
    return stress_document(results.stress) if results.stress and not results.portfolio else {}
