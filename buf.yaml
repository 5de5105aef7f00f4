version: v2
modules:
  - path: proto
lint:
  use: [STANDARD]
  # Both directions carry the same Frame, so that every carrier shares one protocol.
  except: [RPC_REQUEST_RESPONSE_UNIQUE, RPC_REQUEST_STANDARD_NAME, RPC_RESPONSE_STANDARD_NAME]
breaking:
  use: [WIRE_JSON]
