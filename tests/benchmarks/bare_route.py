"""The yardsticks of `load`: a Flask route that does nothing, and one that only commits a row.

They run behind the product's HTTP front, in the phones' lane, on the product's database settings.
"""

import sys
from pathlib import Path

from flask import Flask, request
from sqlalchemy import Column, Integer, MetaData, Table, Text

from inception_server.api.context import WORKER_PREFIX
from inception_server.serving import running
from inception_server.serving.gateway import Gateway
from inception_server.serving.metrics import Traffic
from inception_server.store.database import Database, database_url

PATH = f"{WORKER_PREFIX}/bare"

ROWS = Table("bare", MetaData(), Column("id", Integer, primary_key=True), Column("body", Text))


def serve(data, database_option=None):
    """Prints its address, and serves until its input ends."""
    database = Database(database_url(Path(data), database_option))
    ROWS.create(database.engine)
    app, insert = Flask(__name__), ROWS.insert()

    @app.get(PATH)
    def do_nothing():
        return "ok"

    @app.post(PATH)
    def commit_one_row():
        with database.write() as session:
            session.connection().execute(insert, {"body": request.get_data(as_text=True)})
        return "ok"

    with running(Gateway(app, Traffic(), None), "127.0.0.1", 0) as url:
        print(url, flush=True)
        sys.stdin.read()


if __name__ == "__main__":
    serve(*sys.argv[1:])
