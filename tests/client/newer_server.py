"""A stand-in for a later release's server: a relay that alters and signs what a real one says."""

import json
import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import requests

from inception_client.identity import load_identity
from inception_shared.messages import VERSION, Departure
from inception_shared.wire import to_data
from tests.rig import payload_of


@contextmanager
def newer_server(url, key):
    """`alter(fields)` changes each signed message in place, awards and receipts too.

    What it has changed is signed with `key`. `inquiries` has the fields of each one that came.
    """

    def altered(token):
        fields = payload_of(token)
        for name in ("award", "receipt"):
            if fields.get(name):
                fields[name] = altered(fields[name])
        server.alter(fields)
        if fields == payload_of(token):
            return token
        return server.key.sign(json.dumps(fields).encode())

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
            if bearer := self.headers.get("Authorization"):
                server.inquiries.append(payload_of(bearer.split()[1]))
            reply = requests.request(
                self.command, url + self.path, data=body, headers=dict(self.headers)
            )
            is_signed = reply.status_code == 200 and "/worker/" in self.path
            self.send_response(reply.status_code)
            self.send_header("ETag", reply.headers.get("ETag", ""))
            self.end_headers()
            self.wfile.write(altered(reply.text).encode() if is_signed else reply.content)

        do_POST = do_GET

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.url, server.key = f"http://127.0.0.1:{server.server_port}", key
        server.inquiries, server.alter = [], lambda fields: None
        threading.Thread(target=server.serve_forever, args=(0.01,)).start()
        try:
            yield server
        finally:
            server.shutdown()


def changing(message_type, round_id, **changes):
    """An `alter` that sets fields of one round's messages of one type, or of its feed entry."""

    def alter(fields):
        if fields["type"] == message_type:
            for part in fields.get("rounds", [fields]):
                if part["round"] == round_id:
                    part.update(changes)

    return alter


def unknown_kind(round_id):
    def alter(fields):
        if (fields["type"], fields["round"]) == ("announcement", round_id):
            fields["tasks"][0]["kind"] = "photo"

    return alter


def store_unknown_message(profile, membership, round_id, status="waiting"):
    """As a later release would have left it in the outbox."""
    with profile.write() as database:
        identity = load_identity(database, membership)
        header = to_data(Departure(server=identity.invite.fingerprint, round=round_id, time=1.8e9))
        token = identity.key.sign(json.dumps({"v": VERSION, "type": "photo", **header}).encode())
        database.execute(
            "INSERT INTO outbox (membership, round, type, token, status) VALUES (?, ?, ?, ?, ?)",
            (membership, round_id, "photo", token, status),
        )
    return token
