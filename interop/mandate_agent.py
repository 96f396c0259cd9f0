"""An agent that shares no code with Sill: it signs with PyNaCl and rfc8785.

Usage: mandate_agent.py SITE_ID MERCHANT SKU. Prints the key to register and a body to send.
"""

import base64
import json
import secrets
import sys
from datetime import UTC, datetime, timedelta
from typing import Any

import rfc8785
from nacl.signing import SigningKey

CROCKFORD = "0123456789ABCDEFGHJKMNPQRSTVWXYZ"


def base64url(data: bytes) -> str:
    return base64.urlsafe_b64encode(data).rstrip(b"=").decode()


def ulid(now: datetime) -> str:
    value = int(now.timestamp() * 1000) << 80 | secrets.randbits(80)
    return "".join(CROCKFORD[value >> shift & 31] for shift in range(125, -1, -5))


def main(site_id: str, merchant: str, sku: str) -> None:
    key, now = SigningKey.generate(), datetime.now(UTC)
    signed: dict[str, Any] = {
        "mandate_id": f"mnd_{ulid(now)}",
        "site_id": site_id,
        "agent_id": "agent_python",
        "issued_at": now.isoformat(),
        "expires_at": (now + timedelta(seconds=300)).isoformat(),
        "nonce": base64url(secrets.token_bytes(24)),
        "replay_window_seconds": 300,
        "principal": {"type": "human", "verification": "delegated"},
        "intent": {
            "action": "place_order",
            "merchant": merchant,
            "sku": sku,
            "max_amount": 5000,
            "currency": "USD",
        },
        "protocol_context": {"protocol": "mcp", "version": "2025-11-25"},
        # Sorts differently by code point and by UTF-16 unit, and needs number formatting.
        "note": {"\U0001f600": 1e-7, "\ufb33": "café"},
    }
    signature = key.sign(b"sill-mandate-v1\0" + rfc8785.dumps(signed)).signature
    envelope = {
        "algorithm": "ed25519",
        "key_id": "agent_python#k1",
        "signature": base64url(signature),
    }
    registration = {
        "agent_id": "agent_python",
        "key_id": "agent_python#k1",
        "public_key": base64url(bytes(key.verify_key)),
    }
    body = json.dumps({"signed": signed, "envelope": envelope}, indent=2)
    print(json.dumps({"key": registration, "body": body}))


if __name__ == "__main__":
    main(*sys.argv[1:])
