"""Verifies a card with the official A2A SDK and asks its agent a question.

Usage: a2a_client.py CARD_URL JWKS_URL QUESTION
"""

import asyncio
import copy
import json
import sys
from urllib.parse import urlsplit

import httpx
from a2a.client import A2ACardResolver, ClientConfig, ClientFactory
from a2a.helpers import get_message_text, new_text_message
from a2a.types import AgentCard, Role, SendMessageRequest
from a2a.utils.signing import InvalidSignaturesError, create_signature_verifier
from jwt import PyJWKSet


async def ask(http: httpx.AsyncClient, card: AgentCard, version: str, question: str) -> str:
    narrowed = copy.deepcopy(card)
    del narrowed.supported_interfaces[:]
    narrowed.supported_interfaces.extend(
        interface
        for interface in card.supported_interfaces
        if interface.protocol_version == version
    )
    client = ClientFactory(ClientConfig(httpx_client=http)).create(narrowed)
    request = SendMessageRequest(message=new_text_message(question, role=Role.ROLE_USER))
    return "".join([get_message_text(it.message) async for it in client.send_message(request)])


async def main(card_url: str, jwks_url: str, question: str) -> None:
    async with httpx.AsyncClient(trust_env=False, timeout=60) as http:
        keys = PyJWKSet.from_dict((await http.get(jwks_url)).json())
        verify = create_signature_verifier(lambda kid, _: keys[kid or ""], ["EdDSA"])
        url = urlsplit(card_url)
        resolver = A2ACardResolver(http, f"{url.scheme}://{url.netloc}", url.path)
        card = await resolver.get_agent_card(signature_verifier=verify)

        altered = copy.deepcopy(card)
        altered.capabilities.extensions[0].params["domain"] = "other.example.com"
        try:
            verify(altered)
            refused = False
        except InvalidSignaturesError:
            refused = True
        answers = {version: await ask(http, card, version, question) for version in ("1.0", "0.3")}
    json.dump({"name": card.name, "refuses_altered": refused, "answers": answers}, sys.stdout)


asyncio.run(main(*sys.argv[1:]))
