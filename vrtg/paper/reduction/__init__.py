"""From capacitated routing to target groups and back. Backends are known only by protocol."""
