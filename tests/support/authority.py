"""A certificate authority of our own, as a company's network has one."""

import subprocess

_KEY = ("-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:prime256v1", "-nodes", "-days", "2")


def issue_certificates(folder):
    """The authority's certificate, and a file with a key and a certificate that it signed for loopback."""
    authority, key, server = folder / "authority.pem", folder / "authority.key", folder / "server.pem"
    subprocess.run(
        ["openssl", "req", "-x509", *_KEY, "-subj", "/CN=Our network", "-keyout", key, "-out", authority],
        check=True,
        capture_output=True,
    )
    signed = subprocess.run(
        [
            *("openssl", "req", "-x509", *_KEY, "-subj", "/CN=127.0.0.1", "-CA", authority, "-CAkey", key),
            *("-addext", "subjectAltName=IP:127.0.0.1", "-addext", "basicConstraints=CA:FALSE", "-keyout", server),
        ],
        check=True,
        capture_output=True,
    )
    server.write_bytes(server.read_bytes() + signed.stdout)
    return authority, server
