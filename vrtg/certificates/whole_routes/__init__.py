"""The bound by whole routes: the method "routes" of docs/certificates.md."""
