"""The JSON file that `inception auction` reads. docs/mechanism.md gives its form."""

import json
from collections import Counter
from typing import Any

import numpy as np
from attrs import frozen
from scipy.sparse import csr_array

from inception_server.mechanism.arrays import Floats
from inception_shared.errors import BadInput

# Far above any price or coverage, and so far below a float's limit that no sum overflows.
MAX_NUMBER = 1e15

WorkerId = str | int


@frozen(eq=False)
class AuctionFile:
    """Rows follow `workers`, which is sorted by id, and columns follow `tasks`."""

    workers: list[WorkerId]
    tasks: list[str]
    virtual_prices: Floats
    coverage: csr_array
    requirements: Floats
    max_payment: float


def read_auction(data: bytes) -> AuctionFile:
    document = _object(_parse(data), "The file")
    epsilon = _number_field(document, "epsilon", "The file")
    max_payment = _number_field(document, "max_payment", "The file")
    required = _object(_field(document, "requirements", "The file"), '"requirements"')
    requirements = [_number(required[task], f"The requirement of {task!r}") for task in required]
    columns = {task: column for column, task in enumerate(required)}
    bids = _bids_by_worker(_field(document, "bids", "The file"))
    workers = sorted(bids, key=lambda worker: (isinstance(worker, str), worker))

    prices, starts, tasks, amounts = [], [0], [], []
    for worker in workers:
        bid, owner = bids[worker], f"The bid of {worker!r}"
        privacy_price = _number_field(bid, "privacy_price", owner)
        prices.append(_number_field(bid, "sensing_price", owner) + privacy_price * epsilon)
        for task, amount in _object(_field(bid, "coverage", owner), f'{owner}: "coverage"').items():
            if task not in columns:
                raise BadInput(f'{owner} names the task {task!r}, which is not in "requirements".')
            tasks.append(columns[task])
            if type(amount) is not float or not 0 <= amount <= MAX_NUMBER:  # Spares the message.
                amount = _number(amount, f"{owner}: the coverage of {task!r}")
            amounts.append(amount)
        starts.append(len(tasks))
    return AuctionFile(
        workers=workers,
        tasks=list(columns),
        virtual_prices=np.array(prices, np.float64),
        coverage=csr_array(
            (np.array(amounts, np.float64), np.array(tasks, np.int64), np.array(starts)),
            shape=(len(workers), len(columns)),
        ),
        requirements=np.array(requirements, np.float64),
        max_payment=max_payment,
    )


def _parse(data: bytes) -> object:
    if not data.strip():
        raise BadInput("The file is empty.")
    try:
        return json.loads(data, object_pairs_hook=_without_repeats)
    except json.JSONDecodeError as error:
        cause = f"line {error.lineno}, column {error.colno}: {error.msg}"
        raise BadInput(f"The file is not valid JSON ({cause}).") from error
    except UnicodeDecodeError as error:
        raise BadInput("The file is not Unicode text. Save it as JSON in UTF-8.") from error
    except RecursionError as error:
        raise BadInput("The file's brackets are nested too deeply.") from error
    except ValueError as error:
        raise BadInput("The file has a number with too many digits.") from error


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """JSON parsers keep the last of two equal keys, which would hide a mistake."""
    fields = dict(pairs)
    if len(fields) < len(pairs):
        [(key, _)] = Counter(key for key, _ in pairs).most_common(1)
        raise BadInput(f"The key {key!r} appears twice in one JSON object.")
    return fields


def _bids_by_worker(listed: object) -> dict[WorkerId, dict[str, Any]]:
    if not isinstance(listed, list):
        raise BadInput(f'"bids" must be a JSON list, not {_shown(listed)}.')
    bids: dict[WorkerId, dict[str, Any]] = {}
    names = set()  # 7 and "7" would be one key in the payments.
    for number, item in enumerate(listed, 1):
        worker = _field(_object(item, f"Bid {number}"), "worker", f"Bid {number}")
        if type(worker) not in (str, int) or worker == "":
            raise BadInput(
                f'Bid {number}: "worker" must be a name or a whole number, not {_shown(worker)}.'
            )
        if str(worker) in names:
            raise BadInput(f"Bid {number} is a second bid from {worker!r}. Each worker has one.")
        names.add(str(worker))
        bids[worker] = item
    return bids


def _field(fields: dict[str, Any], name: str, owner: str) -> Any:
    if name not in fields:
        raise BadInput(f'{owner} has no "{name}".')
    return fields[name]


def _number_field(fields: dict[str, Any], name: str, owner: str) -> float:
    return _number(_field(fields, name, owner), f'{owner}: "{name}"')


def _object(value: object, what: str) -> dict[str, Any]:
    if not isinstance(value, dict):
        raise BadInput(f"{what} must be a JSON object, not {_shown(value)}.")
    return value


def _number(value: Any, what: str) -> float:
    if type(value) not in (int, float) or not abs(value) <= MAX_NUMBER:
        raise BadInput(f"{what} must be a number from 0 to {MAX_NUMBER:g}, not {_shown(value)}.")
    if value < 0:
        raise BadInput(f"{what} cannot be negative, but is {value}.")
    return float(value)


def _shown(value: object) -> str:
    if isinstance(value, dict | list):
        return "an object" if isinstance(value, dict) else "a list"
    text = json.dumps(value)
    return text if len(text) <= 40 else f"{text[:40]}…"
