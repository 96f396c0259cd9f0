// Lists and calls tools with both generations of the official MCP client.
// Usage: mcp-client.js MCP_URL QUERY

import { Client, StreamableHTTPClientTransport } from "@modelcontextprotocol/client";
import { Client as FirstClient } from "@modelcontextprotocol/sdk/client/index.js";
import { StreamableHTTPClientTransport as FirstTransport } from "@modelcontextprotocol/sdk/client/streamableHttp.js";

const [url, query] = process.argv.slice(2);
const info = { name: "sill-interop", version: "1.0.0" };

/**
 * @param {Client | FirstClient} client
 * @param {string | undefined} version
 */
async function session(client, version) {
  const { tools } = await client.listTools();
  const search = await client.callTool({ name: "browse_catalog", arguments: { query } });
  const unknown = await client.callTool({ name: "check_availability", arguments: { sku: "none" } });
  await client.close();
  const { products } = /** @type {{products: {sku: string}[]}} */ (search.structuredContent);
  const [names, found] = [tools.map((tool) => tool.name), products.map((product) => product.sku)];
  return { version, tools: names, found, unknown_sku_is_error: unknown.isError };
}

const [first, transport] = [new FirstClient(info), new FirstTransport(new URL(url))];
await first.connect(transport);
const sessions = [await session(first, transport.protocolVersion)];
for (const mode of /** @type {const} */ (["legacy", "auto"])) {
  const client = new Client(info, { versionNegotiation: { mode } });
  await client.connect(new StreamableHTTPClientTransport(new URL(url)));
  sessions.push(await session(client, client.getNegotiatedProtocolVersion()));
}
console.log(JSON.stringify(sessions));
