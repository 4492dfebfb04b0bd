"""Prometheus metrics. No label holds an id or a path."""

import logging
from collections.abc import Iterator
from wsgiref.types import WSGIApplication

from prometheus_client import (
    CollectorRegistry,
    Counter,
    Gauge,
    Histogram,
    ProcessCollector,
    make_wsgi_app,
)
from prometheus_client.core import GaugeMetricFamily
from prometheus_client.registry import Collector
from sqlalchemy.exc import SQLAlchemyError

from inception_server.campaigns.admin import health
from inception_server.campaigns.platform import Platform

_METHODS = {"GET", "HEAD", "POST", "PUT", "DELETE", "OPTIONS"}

_log = logging.getLogger(__name__)


class Traffic:
    """One gateway's requests."""

    def __init__(self) -> None:
        self.registry = registry = CollectorRegistry()
        self.connections = Gauge("inception_connections", "Open connections.", registry=registry)
        self.queued = Gauge(
            "inception_requests_queued", "Requests waiting or running.", ["lane"], registry=registry
        )
        self._requests = Counter(
            "inception_requests", "Replies sent.", ["method", "route", "status"], registry=registry
        )
        self._seconds = Histogram(
            "inception_request_seconds",
            "From a request's last byte to its reply's first.",
            ["route"],
            buckets=(0.002, 0.01, 0.05, 0.25, 1, 2.5, 10, 60),
            registry=registry,
        )

    def observe(self, *, method: str, route: str, status: int, seconds: float) -> None:
        """`route` is a pattern, since a path or a query can hold a secret."""
        method = method if method in _METHODS else "other"
        self._requests.labels(method, route, status).inc()
        self._seconds.labels(route).observe(seconds)
        fields = {"method": method, "route": route, "status": status, "ms": round(seconds * 1e3, 1)}
        level = logging.WARNING if status >= 500 else logging.DEBUG
        _log.log(level, "Request", extra={"fields": fields})


def page(platform: Platform, traffic: Traffic) -> WSGIApplication:
    ProcessCollector(registry=traffic.registry)
    traffic.registry.register(_Rounds(platform))
    app: WSGIApplication = make_wsgi_app(traffic.registry)
    return app


class _Rounds(Collector):
    def __init__(self, platform: Platform) -> None:
        self._platform = platform

    def collect(self) -> Iterator[GaugeMetricFamily]:
        try:
            rounds = health.rounds(self._platform)
        except SQLAlchemyError:
            rounds = None
        yield GaugeMetricFamily(
            "inception_database_up", "Whether the database answers.", int(rounds is not None)
        )
        if rounds is None:
            return
        yield GaugeMetricFamily(
            "inception_deadline_overdue_seconds",
            "The age of the oldest deadline that has passed and has not been acted on.",
            rounds.overdue_s,
        )
        states = GaugeMetricFamily("inception_rounds", "Rounds in each state.", labels=["state"])
        for state, count in rounds.by_state.items():
            states.add_metric([state], count)
        yield states
