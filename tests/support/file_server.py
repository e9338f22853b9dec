"""A loopback server of a folder, with ranges and faults. It is a program, since GDAL may hold the interpreter lock.

`file_server.py FOLDER [CERTIFICATE]` prints its port. Each request is added to FOLDER/log, and obeys the first rule
in FOLDER/rules whose `match` it fits: see `Server.rule`. Asked as a proxy, it serves the same folder under any host's
name, and opens tunnels to loopback.
"""

import json
import re
import select
import socket
import ssl
import subprocess
import sys
import threading
import time
from collections import Counter
from contextlib import suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from urllib.parse import unquote, urlsplit
from urllib.request import ProxyHandler, Request, build_opener

FOLDER, LOCK, USES = Path(sys.argv[1]), threading.Lock(), Counter()


class Handler(BaseHTTPRequestHandler):
    def answer(self):
        body = self.rfile.read(int(self.headers["Content-Length"] or 0)).decode()
        rule = self.rule(f"{self.command} {self.path} {self.headers['Range'] or ''} {body}")
        time.sleep(rule.get("sleep", 0))
        status, headers, content = self.content(rule, body)
        record = {"method": self.command, "path": self.path, "body": body, "status": status, "time": time.time()}
        record.update(bytes=len(content) * (self.command != "HEAD"), login=self.headers["Proxy-Authorization"])
        with LOCK, (FOLDER / "log").open("a") as log:
            print(json.dumps(record), file=log)
        with suppress(OSError):
            self.send_response_only(status)
            for name, value in {"Content-Length": len(content), **headers, **rule.get("headers", {})}.items():
                self.send_header(name, str(value))
            self.end_headers()
            if self.command != "HEAD":
                self.wfile.write(content[: len(content) // 2] if rule.get("cut") else content)

    do_GET = do_HEAD = do_POST = answer

    def do_CONNECT(self):
        rule, (host, port) = self.rule(f"CONNECT {self.path}"), self.path.split(":")
        with LOCK, (FOLDER / "log").open("a") as log:
            print(
                json.dumps({"method": "CONNECT", "path": self.path, "login": self.headers["Proxy-Authorization"]}),
                file=log,
            )
        status = rule.get("status", 200) if host == "127.0.0.1" else 502
        self.send_response(status)
        self.end_headers()
        if status == 200:
            with suppress(OSError), socket.create_connection((host, int(port))) as far:
                other = {far: self.connection, self.connection: far}
                while data := (side := select.select(list(other), [], [])[0][0]).recv(2**16):
                    other[side].sendall(data)

    def rule(self, request):
        with LOCK:
            for number, rule in enumerate(json.loads((FOLDER / "rules").read_text())):
                if re.search(rule["match"], request):
                    USES[number, rule["match"]] += 1
                    if 0 < USES[number, rule["match"]] - rule.get("after", 0) <= rule.get("times", 10**9):
                        return rule
        return {}

    def content(self, rule, body):
        if "forward" in rule:
            asked = Request(rule["forward"] + self.path, body.encode() or None, {"Content-Type": "application/json"})
            with suppress(OSError):
                return 200, {}, build_opener(ProxyHandler({})).open(asked).read()
            return 404, {}, b""
        if "mapfile" in rule and "status" not in rule:
            return 200, {"Content-Type": "text/xml"}, self.mapserver(rule)
        if "text" in rule:
            return rule.get("status", 200), {}, rule["text"].encode()
        if "status" in rule or "reply" in rule:
            return rule.get("status", 200), {}, json.dumps(rule["reply"]).encode() if "reply" in rule else b""
        file = FOLDER / unquote(urlsplit(self.path).path).lstrip("/")
        if not file.is_file():
            return 404, {}, b""
        content = file.read_bytes()
        if not (span := re.fullmatch(r"bytes=(\d+)-(\d+)", self.headers["Range"] or "")) or rule.get("whole"):
            return 200, {}, content
        first, last = int(span[1]), min(int(span[2]), len(content) - 1)
        return 206, {"Content-Range": f"bytes {first}-{last}/{len(content)}"}, content[first : last + 1]

    def mapserver(self, rule):
        """A rule's `ask` and `edit` are each a pattern and what replaces it: in the query, and in the reply."""
        query = re.sub(*rule.get("ask", ("$^", "")), urlsplit(self.path).query)
        environment = {"REQUEST_METHOD": "GET", "QUERY_STRING": query, "MS_MAPFILE": rule["mapfile"]}
        environment["MAPSERVER_CONFIG_FILE"] = str(FOLDER / "mapserver.conf")
        reply = subprocess.run(["/usr/bin/mapserv"], env=environment, capture_output=True, check=False).stdout
        text = reply.partition(b"\r\n\r\n")[2].decode()
        return re.sub(*rule.get("edit", ("$^", "")), text, flags=re.DOTALL).encode()

    def log_message(self, *_):
        pass


server = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
if len(sys.argv) > 2:
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(sys.argv[2])
    server.socket = context.wrap_socket(server.socket, server_side=True)
print(server.server_port, flush=True)
server.serve_forever()
