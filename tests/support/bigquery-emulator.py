"""Runs bqemulator on loopback, writes its port to descriptor 3, and stops when its standard input closes."""

import asyncio
import os
import sys

import sqlglot
from bqemulator.api.routes import jobs
from bqemulator.config import Settings
from bqemulator.server import EmulatorServer
from bqemulator.storage.engine import DuckDBEngine

# It would download DuckDB's extensions. Tests do without them, and so without GEOGRAPHY functions.
DuckDBEngine._load_spatial = lambda engine: engine.connection.execute("SET autoinstall_known_extensions = false")

# It takes a script for its first statement, and runs scripts and exports even in a dry run. BigQuery does neither.
classify = jobs.classify_statement_type


def classify_scripts(sql):
    try:
        statements = [statement for statement in sqlglot.parse(sql, read="bigquery") if statement]
    except sqlglot.errors.SqlglotError:
        statements = []
    return "SCRIPT" if len(statements) > 1 else classify(sql)


jobs.classify_statement_type = classify_scripts
jobs._DESTRUCTIVE_STATEMENT_TYPES |= {"SCRIPT", "EXPORT_DATA"}


async def main():
    server = EmulatorServer(Settings(rest_port=0, grpc_port=0, log_level="critical", enable_format_extensions=False))
    await server.start()
    os.write(3, str(server.rest_port).encode())
    await asyncio.to_thread(sys.stdin.read)
    os._exit(0)


asyncio.run(main())
