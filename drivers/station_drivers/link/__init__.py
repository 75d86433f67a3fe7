"""Serial ports and TCP gateways, and the loops that read instruments through them."""
