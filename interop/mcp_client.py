"""Lists and calls tools with the official MCP client, with a handshake and without.

Usage: mcp_client.py MCP_URL QUERY
"""

import asyncio
import json
import sys

from mcp import Client


async def session(url: str, mode: str, query: str) -> dict[str, object]:
    async with Client(url, mode=mode) as client:
        tools = await client.list_tools()
        search = await client.call_tool("browse_catalog", {"query": query})
        unknown = await client.call_tool("check_availability", {"sku": "none"})
        return {
            "version": client.protocol_version,
            "tools": [tool.name for tool in tools.tools],
            "found": [product["sku"] for product in search.structured_content["products"]],
            "unknown_sku_is_error": unknown.is_error,
        }


async def main(url: str, query: str) -> None:
    json.dump([await session(url, mode, query) for mode in ("legacy", "auto")], sys.stdout)


asyncio.run(main(*sys.argv[1:]))
