// Verifies deliveries with the official Standard Webhooks library, and prints each event's type.
// Standard input is {"secret": …, "deliveries": […]}. A bad delivery exits with status 1.

import { text } from "node:stream/consumers";

import { Webhook } from "standardwebhooks";

/** @type {{ secret: string, deliveries: { headers: Record<string, string>, body: string }[] }} */
const { secret, deliveries } = JSON.parse(await text(process.stdin));

const webhook = new Webhook(secret);
for (const { headers, body } of deliveries) {
  const event = /** @type {{ type: string }} */ (webhook.verify(body, headers));
  console.log(event.type);
}
