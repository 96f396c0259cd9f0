// Verifies a card with the official A2A SDK and asks its agent a question.
// Usage: a2a-client.js CARD_URL JWKS_URL QUESTION

import { SendMessageRequest, verifyAgentCardSignature } from "@a2a-js/sdk";
import { ClientFactory, DefaultAgentCardResolver, JsonRpcTransportFactory } from "@a2a-js/sdk/client";

const [cardUrl, jwksUrl, question] = process.argv.slice(2);
// The SDK reports each signature that it passes over, on standard output.
console.debug = console.error;

/** @type {{keys: {kid: string}[]}} */
const { keys } = await (await fetch(jwksUrl)).json();
const verify = verifyAgentCardSignature(async (kid) => keys.find((key) => key.kid === kid) ?? {});
const card = await new DefaultAgentCardResolver().resolve(cardUrl, "");
await verify(card);
const refused = await verify({ ...card, name: "Another" }).then(() => false, () => true);

/** @param {string} version */
async function ask(version) {
  const supportedInterfaces = card.supportedInterfaces.filter((it) => it.protocolVersion === version);
  const transports = [new JsonRpcTransportFactory({ legacyCompat: { enabled: version === "0.3" } })];
  const client = await new ClientFactory({ transports }).createFromAgentCard({ ...card, supportedInterfaces });
  const message = { messageId: crypto.randomUUID(), role: "ROLE_USER", parts: [{ text: question }] };
  const answer = await client.sendMessage(SendMessageRequest.fromJSON({ message }));
  return "parts" in answer ? answer.parts[0].content?.value : null;
}

const answers = { "1.0": await ask("1.0"), "0.3": await ask("0.3") };
console.log(JSON.stringify({ name: card.name, refuses_altered: refused, answers }));
