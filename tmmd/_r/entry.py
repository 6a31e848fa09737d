"""The one function that R calls. Errors and warnings come back as values, in R's terms."""

import warnings
from typing import Any

from .._errors import message_of
from . import arguments
from .operations import OPERATIONS
from .values import plain
from .wording import in_r_terms

# These concern Python's libraries, and an R user can do nothing about them.
INTERNAL = (DeprecationWarning, FutureWarning, ImportWarning, ResourceWarning)


def call(operation: str, given: dict[str, Any]) -> dict[str, Any]:
    """``value`` or ``error``, with ``warnings``. An interrupt passes through to R."""
    grouping = arguments.grouping(given.get("data"))
    reply: dict[str, Any] = {}
    with warnings.catch_warnings(record=True, action="always") as caught:
        try:
            reply["value"] = plain(OPERATIONS[operation](**given))
        except arguments.FunctionError as error:
            reply["error"] = str(error)
        except Exception as error:  # noqa: BLE001
            reply["error"] = in_r_terms(message_of(error) or type(error).__name__, grouping)
    texts = (
        message_of(each.message) for each in caught or () if not issubclass(each.category, INTERNAL)
    )
    reply["warnings"] = [in_r_terms(text, grouping) for text in dict.fromkeys(texts)]
    return reply
