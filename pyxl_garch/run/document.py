"""What `fit`, `refresh` and Python all say of a whole run, as plain data."""

from pyxl_garch.run.headline import Document, picked
from pyxl_garch.run.portfolio.document import portfolio_document
from pyxl_garch.run.results import Results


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
    return {"verdict": picked(results.lead_verdict, "grade text"), **portfolio_document(results.portfolio)}
